static float sum_of_sizes(const float *x, float centre) {
    float sum = 0.0f;
    for (int i = 0; i < WINDOW; i++) sum += fabsf(x[i] - centre);
    return sum;
}

static float bend_at(const float *x, int i) {
    return (x[i + 1] - x[i]) - (x[i] - x[i - 1]);
}

static float mean_step(const float *x) {
    return (x[WINDOW - 1] - x[0]) / (WINDOW - 1);
}

static float waveform_length(const float *x) {
    float sum = 0.0f;
    for (int i = 1; i < WINDOW; i++) sum += fabsf(x[i] - x[i - 1]);
    return sum;
}

static float mean_square_step(const float *x, float centre) {
    float sum = 0.0f;
    for (int i = 1; i < WINDOW; i++) sum += squared(x[i] - x[i - 1] - centre);
    return sum / (WINDOW - 1);
}

static float sum_of_square_bends(const float *x, float centre) {
    float sum = 0.0f;
    for (int i = 1; i < WINDOW - 1; i++) sum += squared(bend_at(x, i) - centre);
    return sum;
}

static float hjorth_activity(const float *x) {
    const float centre = mean_of(x, WINDOW);
    float sum = 0.0f;
    for (int i = 0; i < WINDOW; i++) sum += squared(x[i] - centre);
    return sum / WINDOW;
}

static float hjorth_mobility(const float *x) {
    return sqrtf(ratio(mean_square_step(x, mean_step(x)), hjorth_activity(x)));
}

static float hjorth_complexity(const float *x) {
    const float mean_bend = ((x[WINDOW - 1] - x[WINDOW - 2]) - (x[1] - x[0])) / (WINDOW - 2);
    const float bends = sum_of_square_bends(x, mean_bend) / (WINDOW - 2);
    return ratio(sqrtf(ratio(bends, mean_square_step(x, mean_step(x)))), hjorth_mobility(x));
}

static void feature_iemg(const feature_job *job) {
    *job->out = sum_of_sizes(job->x, 0.0f);
}

static void feature_mav(const feature_job *job) {
    *job->out = sum_of_sizes(job->x, 0.0f) / WINDOW;
}

static void feature_mav1(const feature_job *job) {
    float sum = 0.0f;
    for (long i = 1; i <= WINDOW; i++) {
        const int is_middle = 4 * i >= WINDOW && 4 * i <= 3L * WINDOW;
        sum += fabsf(job->x[i - 1]) * (is_middle ? 1.0f : 0.5f);
    }
    *job->out = sum / WINDOW;
}

static void feature_mav2(const feature_job *job) {
    float sum = 0.0f;
    for (int i = 1; i <= WINDOW; i++) {
        const float ramp = 4.0f * (float)(i < WINDOW - i ? i : WINDOW - i) / WINDOW;
        sum += fabsf(job->x[i - 1]) * (ramp < 1.0f ? ramp : 1.0f);
    }
    *job->out = sum / WINDOW;
}

static void feature_ssi(const feature_job *job) {
    *job->out = sum_of_products(job->x, job->x, WINDOW);
}

static void feature_rms(const feature_job *job) {
    *job->out = sqrtf(sum_of_products(job->x, job->x, WINDOW) / WINDOW);
}

static void feature_var(const feature_job *job) {
    *job->out = sum_of_products(job->x, job->x, WINDOW) / (WINDOW - 1);
}

static void feature_rms3(const feature_job *job) {
    for (long third = 0; third < 3; third++) {
        const float *x = job->x + third * WINDOW / 3;
        const int count = (int)((third + 1) * WINDOW / 3 - third * WINDOW / 3);
        job->out[third] = sqrtf(sum_of_products(x, x, count) / (float)count);
    }
}

static void feature_wl(const feature_job *job) {
    *job->out = waveform_length(job->x);
}

static void feature_dasdv(const feature_job *job) {
    *job->out = sqrtf(mean_square_step(job->x, 0.0f));
}

/* Setting: the threshold. */
static void feature_zc(const feature_job *job) {
    const float *x = job->x;
    int count = 0;
    for (int i = 1; i < WINDOW; i++) count += x[i - 1] * x[i] < 0.0f && fabsf(x[i] - x[i - 1]) >= job->setting[0];
    *job->out = (float)count;
}

/* Setting: the threshold. */
static void feature_ssc(const feature_job *job) {
    const float *x = job->x;
    int count = 0;
    for (int i = 1; i < WINDOW - 1; i++) count += (x[i] - x[i - 1]) * (x[i] - x[i + 1]) >= job->setting[0];
    *job->out = (float)count;
}

static void feature_activity(const feature_job *job) {
    *job->out = hjorth_activity(job->x);
}

static void feature_mobility(const feature_job *job) {
    *job->out = hjorth_mobility(job->x);
}

static void feature_complexity(const feature_job *job) {
    *job->out = hjorth_complexity(job->x);
}

/* How lopsided the samples, their steps and their bends are. */
static void feature_asymmetry(const feature_job *job) {
    const float *x = job->x;
    for (int order = 0; order < 3; order++) {
        float signed_power = 0.0f, power = 0.0f;
        for (int i = order; i < WINDOW; i++) {
            const float value = order == 0 ? x[i] : order == 1 ? x[i] - x[i - 1] : bend_at(x, i - 1);
            signed_power += value * fabsf(value);
            power += value * value;
        }
        job->out[order] = ratio(signed_power, power);
    }
}

/* Autoregression by Burg's method. Work: two windows. */
static void feature_ar(const feature_job *job) {
    float *forward = job->work, *backward = job->work + WINDOW, *a = job->out;
    for (int i = 0; i < WINDOW; i++) forward[i] = backward[i] = job->x[i];
    for (int order = 0; order < job->count; order++) {
        const int count = WINDOW - order - 1;
        forward++;
        const float power = sum_of_products(forward, forward, count) + sum_of_products(backward, backward, count);
        const float reflection = ratio(2.0f * sum_of_products(forward, backward, count), power);
        for (int low = 0, high = order - 1; low <= high; low++, high--) {
            const float at_low = a[low], at_high = a[high];
            a[low] = at_low - reflection * at_high;
            a[high] = at_high - reflection * at_low;
        }
        a[order] = reflection;
        for (int i = 0; i < count; i++) {
            const float ahead = forward[i];
            forward[i] -= reflection * backward[i];
            backward[i] -= reflection * ahead;
        }
    }
}

/* L-scale, by a Shell sort. Work: one window. */
static void feature_ls(const feature_job *job) {
    float *sorted = job->work, sum = 0.0f;
    for (int i = 0; i < WINDOW; i++) sorted[i] = job->x[i];
    for (int gap = WINDOW; gap > 1;) {
        gap = gap / 3 + 1;
        for (int i = gap; i < WINDOW; i++) {
            const float value = sorted[i];
            int place = i;
            for (; place >= gap && sorted[place - gap] > value; place -= gap) sorted[place] = sorted[place - gap];
            sorted[place] = value;
        }
    }
    for (int i = 1; i < WINDOW; i++) sum += (sorted[i] - sorted[i - 1]) * (float)i * (float)(WINDOW - i);
    *job->out = sum / ((float)WINDOW * (WINDOW - 1));
}

static void feature_mfl(const feature_job *job) {
    *job->out = floored_log(waveform_length(job->x)) * 0.434294482f;
}

static void feature_msr(const feature_job *job) {
    float roots[2] = {0.0f, 0.0f};
    for (int i = 0; i < WINDOW; i++) roots[job->x[i] < 0.0f] += sqrtf(fabsf(job->x[i]));
    *job->out = sqrtf(squared(roots[0]) + squared(roots[1])) / WINDOW;
}

/* Setting: the threshold. */
static void feature_wamp(const feature_job *job) {
    int count = 0;
    for (int i = 1; i < WINDOW; i++) count += fabsf(job->x[i] - job->x[i - 1]) > job->setting[0];
    *job->out = (float)count;
}

static void spectral_moments(const float *x, double *moments) {
    const double m0 = 10 * pow((double)sqrtf(sum_of_products(x, x, WINDOW)) / (WINDOW - 1), 0.1);
    const double m2 = 10 * pow((double)mean_square_step(x, 0.0f), 0.05);
    const double m4 = 10 * pow((double)sum_of_square_bends(x, 0.0f) / (WINDOW - 1), 0.05);
    float bend_length = 0.0f;
    for (int i = 1; i < WINDOW - 1; i++) bend_length += fabsf(bend_at(x, i));
    moments[0] = m0;
    moments[1] = fabs(m0 - m2);
    moments[2] = fabs(m0 - m4);
    moments[3] = sqrt(moments[1] * moments[2]) / m0;
    moments[4] = m2 / sqrt(m0 * m4);
    moments[5] = sqrt((double)(waveform_length(x) / bend_length));
}

/* Work: one window. */
static void feature_tdpsd(const feature_job *job) {
    double plain[6], logarithmic[6];
    for (int i = 0; i < WINDOW; i++) job->work[i] = logf(squared(job->x[i]) + 2.22044605e-16f);
    spectral_moments(job->x, plain);
    spectral_moments(job->work, logarithmic);
    for (int i = 0; i < 6; i++) {
        const double a = log(plain[i]), b = log(logarithmic[i]);
        job->out[i] = (float)(-2 * a * b / (a * a + b * b));
    }
}
