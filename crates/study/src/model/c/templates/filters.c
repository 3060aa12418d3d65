/* One NaN would stay in the filters for good, so the last value stands in for it. */
static void hold_finite(const float *frame, float *latest) {
    for (int i = 0; i < GRIPWORK_CHANNELS; i++) {
        if (is_finite(frame[i])) latest[i] = frame[i];
    }
}

static void derive_sites(const float *frame, float *sites) {
    for (int site = 0; site < SITES; site++) {
#if HAS_REFERENCE
        double sum = 0;
        for (int i = 0; i < GRIPWORK_CHANNELS; i++) sum += reference[site * GRIPWORK_CHANNELS + i] * (double)frame[i];
        sites[site] = (float)sum;
#else
        sites[site] = frame[site];
#endif
    }
}

/* A design is its numbers of sections and of taps and its gain at 0 Hz, then b0, b1, b2, a1 and a2
 * of each section, then the taps. Each site remembers its first sample, two values a section and one
 * a tap. Filtering the change from the first sample is the same as starting in the steady state. */
static void run_filter(const ROM double **design, double **memory, int has_started, float *sites) {
    const int sections = (int)(*design)[0], taps = (int)(*design)[1];
    const ROM double *const first_tap = *design + 3 + 5 * sections;
    double *past = *memory;
    for (int site = 0; site < SITES; site++, past += taps) {
        if (!has_started) *past = (double)sites[site];
        const double offset = *past++;
        double x = (double)sites[site] - offset;
        for (const ROM double *c = *design + 3; c < first_tap; c += 5, past += 2) {
            const double y = x * c[0] + past[0];
            past[0] = x * c[1] + past[1] - y * c[3];
            past[1] = x * c[2] - y * c[4];
            x = y;
        }
        if (taps > 0) {
            for (int i = taps - 1; i > 0; i--) past[i] = past[i - 1];
            past[0] = x;
            x = 0;
            for (int i = 0; i < taps; i++) x += past[i] * first_tap[i];
        }
        sites[site] = (float)(x + offset * (*design)[2]);
    }
    *design = first_tap + taps;
    *memory = past;
}
