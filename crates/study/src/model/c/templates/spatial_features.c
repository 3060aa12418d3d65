/* Oracle approximating shrinkage (Chen and others, 2010). */
static float oracle_share(const float *covariance, float mean_variance, int samples) {
    float mean_square = 0.0f;
    for (int i = 0; i < SITES * SITES; i++) mean_square += squared(ratio(covariance[i], mean_variance));
    mean_square /= SITES * SITES;
    const float spread = (float)(samples + 1) * (mean_square - 1.0f / SITES);
    return spread > mean_square + 1.0f ? (mean_square + 1.0f) / spread : 1.0f;
}

/* Shrinks by `share`, or by the oracle's if it is negative, and keeps flat channels positive. */
static void regularise(float *covariance, float share, int samples) {
    float mean_variance = 0.0f;
    for (int i = 0; i < SITES; i++) mean_variance += covariance[i * SITES + i] / SITES;
    if (share < 0.0f) share = oracle_share(covariance, mean_variance, samples);
    const float least = mean_variance > 1e-28f ? 1e-8f * mean_variance : 1e-36f;
    for (int i = 0; i < SITES * SITES; i++) covariance[i] *= 1.0f - share;
    for (int i = 0; i < SITES; i++) {
        const float variance = (covariance[i * SITES + i] + share * mean_variance) * 1.001f;
        covariance[i * SITES + i] = variance > least ? variance : least;
    }
}

/* Of the samples if `lag` is 0, and of their steps if it is 1. It goes to the start of the work. */
static void measure_covariance(const feature_job *job, int lag) {
    float *covariance = job->work, *centres = job->work + SITES * SITES;
    for (int row = 0; row < SITES; row++) {
        const float *a = job->x + (long)row * WINDOW;
        centres[row] = lag ? mean_step(a) : mean_of(a, WINDOW);
        for (int column = 0; column <= row; column++) {
            const float *b = job->x + (long)column * WINDOW;
            float sum = 0.0f;
            for (int i = lag; i < WINDOW; i++) {
                sum += ((lag ? a[i] - a[i - 1] : a[i]) - centres[row]) * ((lag ? b[i] - b[i - 1] : b[i]) - centres[column]);
            }
            covariance[row * SITES + column] = covariance[column * SITES + row] = sum / (float)(WINDOW - lag - 1);
        }
    }
    regularise(covariance, job->setting[0], WINDOW - lag);
}

/* Cholesky's method, in place: leaves the upper triangle U of C = U'U. */
static void factorise(float *matrix) {
    for (int row = 0; row < SITES; row++) {
        for (int column = row; column < SITES; column++) {
            float rest = matrix[row * SITES + column];
            for (int k = 0; k < row; k++) rest -= matrix[k * SITES + row] * matrix[k * SITES + column];
            matrix[row * SITES + column] = column == row ? sqrtf(rest) : rest / matrix[row * SITES + row];
        }
    }
}

/* Turns two rows until they are orthogonal, unless they are so already. */
static int turn_apart(float *a, float *b) {
    const float aa = sum_of_products(a, a, SITES), bb = sum_of_products(b, b, SITES);
    const float ab = sum_of_products(a, b, SITES);
    if (!(fabsf(ab) > 1e-6f * sqrtf(aa) * sqrtf(bb))) return 0;
    const float gap = (bb - aa) / (2.0f * ab);
    const float slope = (gap < 0.0f ? -1.0f : 1.0f) / (fabsf(gap) + sqrtf(1.0f + squared(gap)));
    const float c = 1.0f / sqrtf(1.0f + squared(slope)), s = c * slope;
    for (int i = 0; i < SITES; i++) {
        const float turned = a[i] * c - b[i] * s;
        b[i] = a[i] * s + b[i] * c;
        a[i] = turned;
    }
    return 1;
}

/* One-sided Jacobi. The rows of G become eigenvectors of G'G, each as long as its value's root. */
static void orthogonalise(float *rows) {
    for (int sweep = 0, turned = 1; turned && sweep < 30; sweep++) {
        turned = 0;
        for (int first = 0; first < SITES; first++) {
            for (int second = first + 1; second < SITES; second++) {
                turned |= turn_apart(rows + first * SITES, rows + second * SITES);
            }
        }
    }
}

/* The upper triangle of log(W C W). Setting: the shrinkage, then W. Work: two matrices. */
static void project_to_tangent(const feature_job *job, int lag) {
    float *factor = job->work, *rows = job->work + SITES * SITES;
    measure_covariance(job, lag);
    factorise(factor);
    for (int k = 0; k < SITES; k++) {
        for (int i = 0; i < SITES; i++) {
            rows[k * SITES + i] = dot(factor + k * SITES + k, job->setting + 1 + i * SITES + k, SITES - k);
        }
    }
    orthogonalise(rows);
    fill(job->out, job->count, 0.0f);
    for (const float *vector = rows; vector < rows + SITES * SITES; vector += SITES) {
        const float eigenvalue = sum_of_products(vector, vector, SITES), logarithm = floored_log(eigenvalue);
        float *out = job->out;
        for (int row = 0; row < SITES; row++) {
            const float weight = vector[row] / eigenvalue * logarithm;
            for (int column = row; column < SITES; column++) *out++ += weight * vector[column];
        }
    }
}

static void feature_tangent(const feature_job *job) {
    project_to_tangent(job, 0);
}

static void feature_tangent_d(const feature_job *job) {
    project_to_tangent(job, 1);
}

/* Setting: the shrinkage, then the spatial filters. */
static void feature_csp(const feature_job *job) {
    measure_covariance(job, 0);
    for (int index = 0; index < job->count; index++) {
        const ROM float *weights = job->setting + 1 + index * SITES;
        float variance = 0.0f;
        for (int row = 0; row < SITES; row++) variance += weights[row] * dot(job->work + row * SITES, weights, SITES);
        job->out[index] = floored_log(variance);
    }
}
