/* The squared magnitude of one bin of a Fourier transform of `length` points, by Horner's rule. */
static float bin_power(const float *x, int count, int bin, int length) {
    const float angle = TAU * (float)bin / (float)length, c = cosf(angle), s = sinf(angle);
    float real = 0.0f, imaginary = 0.0f;
    for (int i = 0; i < count; i++) {
        const float turned = real * c - imaginary * s;
        imaginary = real * s + imaginary * c;
        real = turned + x[i];
    }
    return squared(real) + squared(imaginary);
}

/* An edge that lies on a bin must not slip past it by rounding. */
static int first_bin_from(float hz, int length) {
    return (int)ceil((double)hz * length / GRIPWORK_RATE_HZ * (1 - 3e-7));
}

/* Writes the window less its mean under a Tukey taper, and returns the power of the taper. */
static float taper_window(const float *x, float *tapered) {
    const float centre = mean_of(x, WINDOW);
    float power = 0.0f;
    for (int i = 0; i < WINDOW; i++) {
        const float turns = 4.0f * (float)(i < WINDOW - i ? i : WINDOW - i) / WINDOW;
        const float weight = turns < 0.5f ? 0.5f - 0.5f * cosf(TAU * turns) : 1.0f;
        tapered[i] = (x[i] - centre) * weight;
        power += squared(weight);
    }
    return power;
}

/* Setting: the edges of each band. Work: one window. */
static void feature_log(const feature_job *job) {
    const float scale = 2.0f / ((float)GRIPWORK_RATE_HZ * taper_window(job->x, job->work));
    float *out = job->out;
    out[0] = sum_of_sizes(job->x, mean_of(job->x, WINDOW)) / WINDOW;
    out[1] = waveform_length(job->x) / (WINDOW - 1);
    out[2] = hjorth_activity(job->x);
    out[3] = hjorth_mobility(job->x);
    out[4] = hjorth_complexity(job->x);
    for (int band = 0; band < job->count - 5; band++) {
        int first = first_bin_from(job->setting[2 * band], WINDOW);
        int end = first_bin_from(job->setting[2 * band + 1], WINDOW);
        float sum = 0.0f;
        if (first > WINDOW / 2) first = WINDOW / 2;
        if (end <= first) end = first + 1;
        for (int bin = first; bin < end; bin++) sum += bin_power(job->work, WINDOW, bin, WINDOW);
        out[5 + band] = scale * sum / (float)(end - first);
    }
    for (int i = 0; i < job->count; i++) out[i] = floored_log(out[i]);
}

static int segment_length(double seconds) {
    const int length = (int)(seconds * GRIPWORK_RATE_HZ + 0.5);
    return length < 2 ? 2 : length;
}

/* Welch's estimate of the power in the first `bins` bins. Work: one window, and then the result. */
static const float *welch(const feature_job *job, int length, int bins) {
    const int used = length < WINDOW ? length : WINDOW;
    float *tapered = job->work, *powers = job->work + WINDOW, taper_power = 0.0f;
    fill(powers, bins, 0.0f);
    for (int start = 0; start + used <= WINDOW; start += (used + 1) / 2) {
        const float centre = mean_of(job->x + start, used);
        for (int i = 0; i < used; i++) {
            const float weight = 0.54f - 0.46f * cosf(TAU * (float)i / (float)used);
            tapered[i] = (job->x[start + i] - centre) * weight;
            taper_power += squared(weight);
        }
        for (int bin = 0; bin < bins; bin++) powers[bin] += bin_power(tapered, used, bin, length);
    }
    for (int bin = 0; bin < bins; bin++) {
        powers[bin] *= (bin > 0 && 2 * bin < length ? 2.0f : 1.0f) / (taper_power * (float)length);
    }
    return powers;
}

/* Setting: the edges of each band. */
static void feature_bandpower(const feature_job *job) {
    const int length = segment_length(1.0);
    int bins = 0;
    for (int band = 0; band < job->count; band++) {
        const int end = first_bin_from(job->setting[2 * band + 1], length);
        if (end > bins) bins = end;
    }
    if (bins > length / 2) bins = length / 2 + 1;
    const float *powers = welch(job, length, bins);
    for (int band = 0; band < job->count; band++) {
        const int end = first_bin_from(job->setting[2 * band + 1], length);
        job->out[band] = 0.0f;
        for (int bin = first_bin_from(job->setting[2 * band], length); bin < end && bin < bins; bin++) {
            job->out[band] += powers[bin];
        }
    }
}

static void feature_log_bandpower(const feature_job *job) {
    feature_bandpower(job);
    for (int band = 0; band < job->count; band++) job->out[band] = floored_log(job->out[band]);
}

static void feature_mnf(const feature_job *job) {
    const int length = segment_length(0.256), bins = length / 2 + 1;
    const float *powers = welch(job, length, bins);
    float total = 0.0f, moment = 0.0f;
    for (int bin = 0; bin < bins; bin++) {
        total += powers[bin];
        moment += (float)bin * powers[bin];
    }
    *job->out = ratio(moment, total) * (float)(GRIPWORK_RATE_HZ / length);
}

static void feature_mdf(const feature_job *job) {
    const int length = segment_length(0.256), bins = length / 2 + 1;
    const float *powers = welch(job, length, bins);
    float remaining = 0.0f;
    int bin = 0;
    for (int i = 0; i < bins; i++) remaining += 0.5f * powers[i];
    while (bin < bins && (remaining -= powers[bin]) >= 0.0f) bin++;
    *job->out = bin < bins ? (float)(bin * GRIPWORK_RATE_HZ / length) : 0.0f;
}
