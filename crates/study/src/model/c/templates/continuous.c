@PRELUDE@
#define ROWS GRIPWORK_ROWS
#define MEMORY GRIPWORK_MEMORY_STEPS
#define INPUTS GRIPWORK_FEATURES
#define OUTPUTS GRIPWORK_TARGETS
#define STEP_S ((float)(STEP / GRIPWORK_RATE_HZ))

/* SITES are the channels after the reference. The ROWS of the history are the sites and then, if
 * the recipe has them, their differences. Each block of the past ends that many steps back. */
@CONSTANTS@
@LIBRARY@
static void add_sample(gripwork_state *state) {
    const ROM double *design = filter_designs;
    double *memory = state->filters;
    float *sites = state->work;
    derive_sites(state->latest, sites);
    run_filter(&design, &memory, state->has_started, sites);
    for (int site = 0; site < SITES; site++) {
        if (!state->has_started) state->last_filtered[site] = sites[site];
        /* The first samples are skipped if the window is not a whole number of steps. */
        if (state->filled >= 0) {
            state->squares[site] += squared(sites[site]);
#if ROWS > SITES
            state->squares[SITES + site] += squared(sites[site] - state->last_filtered[site]);
#endif
        }
        state->last_filtered[site] = sites[site];
    }
    state->has_started = 1;
    state->filled++;
}

static void end_step(gripwork_state *state) {
    state->newest = (state->newest + MEMORY - 1) % MEMORY;
    for (int row = 0; row < ROWS; row++) state->history[state->newest][row] = state->squares[row] / STEP;
    if (state->steps_held < MEMORY) state->steps_held++;
    if (state->steps_to_wait > 0) state->steps_to_wait--;
    fill(state->squares, ROWS, 0.0f);
    state->filled = 0;
}

/* The fourth root of each block's mean square. A block from before the start repeats the one after it. */
static void extract_features(gripwork_state *state) {
    float *out = state->features;
    int from = 0;
    for (int block = 0; block < COUNT(block_ends); block++) {
        const int to = block_ends[block] < state->steps_held ? block_ends[block] : state->steps_held;
        for (int row = 0; row < ROWS; row++, out++) {
            float sum = 0.0f;
            for (int age = from; age < to; age++) sum += state->history[(state->newest + age) % MEMORY][row];
            *out = block > 0 && from == to ? out[-ROWS] : sqrtf(sqrtf(ratio(sum, (float)(to - from))));
        }
        from = to;
    }
}

static void estimate(gripwork_state *state) {
    float *x = state->features, *sums = state->unsmoothed, *work = state->work;
    (void)work;
    scale_features(x);
    fill(sums, OUTPUTS, 0.0f);
@CLASSIFY@
    for (int i = 0; i < OUTPUTS; i++) {
        const float value = target_means[i] + target_deviations[i] * (sums[i] / PARTS);
        const float low = target_ranges[2 * i], high = target_ranges[2 * i + 1];
        sums[i] = !is_finite(value) ? target_rests[i] : value < low ? low : value > high ? high : value;
    }
}

#ifdef CUTOFF_HZ
/* How much of a change a first-order low-pass lets through in one step. */
static float low_pass_share(float cutoff_hz) {
    return 1.0f / (1.0f + 1.0f / (TAU * cutoff_hz * STEP_S));
}
#endif

/* A one-euro filter: a low-pass whose cut-off rises with the speed of its output. */
static void smooth(gripwork_state *state) {
    for (int i = 0; i < OUTPUTS; i++) {
#ifdef CUTOFF_HZ
        if (state->has_values) {
            const float change = state->unsmoothed[i] - state->values[i];
            const float speed = ratio(change, target_deviations[i]) / STEP_S;
            state->speeds[i] += low_pass_share(SPEED_CUTOFF_HZ) * (speed - state->speeds[i]);
            state->values[i] += low_pass_share(CUTOFF_HZ + SPEED_GAIN * fabsf(state->speeds[i])) * change;
            continue;
        }
#endif
        state->values[i] = state->unsmoothed[i];
    }
    state->has_values = 1;
}

void gripwork_reset(gripwork_state *state) {
    state->has_started = state->has_values = state->steps_held = state->newest = 0;
    state->filled = -(WINDOW % STEP);
    state->steps_to_wait = WINDOW / STEP;
    for (int i = 0; i < OUTPUTS; i++) state->values[i] = state->unsmoothed[i] = target_rests[i];
    fill(state->speeds, OUTPUTS, 0.0f);
    fill(state->squares, ROWS, 0.0f);
    fill(state->latest, GRIPWORK_CHANNELS, 0.0f);
    for (long i = 0; i < GRIPWORK_FILTER_VALUES; i++) state->filters[i] = 0;
}

int gripwork_push(gripwork_state *state, const float *frame) {
    hold_finite(frame, state->latest);
    add_sample(state);
    if (state->filled < STEP) return 0;
    end_step(state);
    if (state->steps_to_wait > 0) return 0;
    extract_features(state);
    estimate(state);
    smooth(state);
    return 1;
}
