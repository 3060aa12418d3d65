static float squared(float x) {
    return x * x;
}

/* A flat channel leaves nothing to divide by. */
static float ratio(float numerator, float denominator) {
    return denominator > 0.0f ? numerator / denominator : 0.0f;
}

/* Zero counts as the least positive float. */
static float floored_log(float x) {
    return logf(x > 1.17549435e-38f ? x : 1.17549435e-38f);
}

static int is_finite(float x) {
    return fabsf(x) <= 3.4e38f;
}

static void fill(float *x, int count, float value) {
    for (int i = 0; i < count; i++) x[i] = value;
}

/* Taken about the first value, so that a large offset costs no precision. */
static float mean_of(const float *x, int count) {
    float sum = 0.0f;
    for (int i = 0; i < count; i++) sum += x[i] - x[0];
    return x[0] + sum / (float)count;
}

static float sum_of_products(const float *a, const float *b, int count) {
    float sum = 0.0f;
    for (int i = 0; i < count; i++) sum += a[i] * b[i];
    return sum;
}

static float dot(const float *x, const ROM float *row, int count) {
    float sum = 0.0f;
    for (int i = 0; i < count; i++) sum += x[i] * row[i];
    return sum;
}

static float squared_distance(const float *x, const ROM float *row, int count) {
    float sum = 0.0f;
    for (int i = 0; i < count; i++) sum += squared(x[i] - row[i]);
    return sum;
}

/* The first, if several are equal. */
static int highest(const float *x, int count) {
    int best = 0;
    for (int i = 1; i < count; i++) {
        if (x[i] > x[best]) best = i;
    }
    return best;
}

/* Makes the values sum to 1. Unusable ones favour no class. */
static void normalise(float *x, int count) {
    float sum = 0.0f;
    for (int i = 0; i < count; i++) sum += x[i];
    for (int i = 0; i < count; i++) {
        x[i] = is_finite(sum) && sum > 0.0f ? x[i] / sum : 1.0f / (float)count;
    }
}

/* Computes `count` features from each row. */
static void for_each_row(gripwork_state *state, feature_function feature, int column, int count, const ROM float *setting) {
    feature_job job = {state->window, state->features + column, count, setting, state->work};
    for (int row = 0; row < ROWS; row++, job.x += WINDOW, job.out += count) feature(&job);
}

/* Computes `count` features from each band. Each has its own setting, of `length` numbers. */
static void for_each_band(gripwork_state *state, feature_function feature, int column, int count, const ROM float *settings, long length) {
    feature_job job = {state->window, state->features + column, count, settings, state->work};
    for (int band = 0; band < BANDS; band++, job.x += (long)SITES * WINDOW, job.out += count, job.setting += length) feature(&job);
}
