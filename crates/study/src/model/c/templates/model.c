@PRELUDE@
#define ROWS (BANDS * SITES)
#define STEPS_IN(ms) ((int)ceil((ms) * GRIPWORK_RATE_HZ / (1000.0 * STEP) - 1e-4))

/* SITES are the channels after the reference. Each has a row of the window for each of the BANDS.
 * The classifier takes INPUTS numbers and gives OUTPUTS. */
@CONSTANTS@
const char *const gripwork_class_names[GRIPWORK_CLASSES] = GRIPWORK_CLASS_NAMES;

/* One feature of one row of the window, or of all the rows of one band. */
typedef struct {
    const float *x;
    float *out;
    int count;
    const ROM float *setting;
    float *work;
} feature_job;
typedef void (*feature_function)(const feature_job *);

@LIBRARY@
static void extract_features(gripwork_state *state) {
@EXTRACT@
    for (int i = 0; i < GRIPWORK_FEATURES; i++) {
        if (!is_finite(state->features[i])) state->features[i] = 0.0f;
    }
}

static void classify(gripwork_state *state) {
    float *x = state->features, *work = state->work;
    scale_features(x);
@CLASSIFY@
    gather_scores(work, state->scores);
    state->window_class = highest(state->scores, GRIPWORK_CLASSES);
}

/* The first design is common to all rows. If there is a filter bank, each band's follows. */
static void filter_into_window(gripwork_state *state) {
    const ROM double *design = filter_designs;
    double *memory = state->filters;
    float *common = state->work, *in_band = state->work + SITES;
    derive_sites(state->latest, common);
    run_filter(&design, &memory, state->has_started, common);
    for (long band = 0; band < BANDS; band++) {
        for (int site = 0; site < SITES; site++) in_band[site] = common[site];
        if (HAS_BANK) run_filter(&design, &memory, state->has_started, in_band);
        /* A step longer than the window skips samples. */
        for (int site = 0; site < SITES && state->filled >= 0; site++) {
            state->window[(band * SITES + site) * WINDOW + state->filled] = in_band[site];
        }
    }
    state->has_started = 1;
    state->filled++;
}

static void measure_level(gripwork_state *state) {
    float sum = 0.0f;
    for (long i = 0; i < GRIPWORK_WINDOW_VALUES; i++) sum += fabsf(state->window[i]);
    state->level = sum / GRIPWORK_WINDOW_VALUES;
}

/* Returns the class that has a majority, or GRIPWORK_NONE. */
static int vote(gripwork_state *state) {
    const int is_confident = state->scores[state->window_class] >= (float)GRIPWORK_LEAST_CONFIDENCE;
    for (int i = GRIPWORK_VOTES - 1; i > 0; i--) state->votes[i] = state->votes[i - 1];
    state->votes[0] = is_confident ? state->window_class : GRIPWORK_NONE;
    for (int i = 0; i < GRIPWORK_VOTES; i++) {
        int agreeing = 0;
        for (int j = 0; j < GRIPWORK_VOTES; j++) agreeing += state->votes[j] == state->votes[i];
        if (2 * agreeing > GRIPWORK_VOTES) return state->votes[i];
    }
    return GRIPWORK_NONE;
}

/* Whether the gesture is sure, and the arm was active already and is becoming more so. */
static int is_plain(gripwork_state *state) {
    const int was_active = state->active_left == 0, best = state->window_class;
    const float last = state->last_level, level = state->last_level = state->level;
    if (level < rest_ceiling[0]) state->active_left = STEPS_IN(ACTIVE_MS);
    else if (state->active_left > 0) state->active_left--;
    const int has_leapt = last < rest_ceiling[1] && level > (float)LEAP * last;
    return was_active && !has_leapt && level >= growth[0] * last && level >= rest_ceiling[1] &&
           best != REST && best != state->decision && state->scores[best] >= (float)SURE_SCORE &&
           state->scores[best] >= (float)GRIPWORK_LEAST_CONFIDENCE;
}

static void smooth(gripwork_state *state) {
    const int is_prompt = GRIPWORK_PROMPT && REST != GRIPWORK_NONE;
    if (is_prompt && is_plain(state)) {
        for (int i = 0; i < GRIPWORK_VOTES; i++) state->votes[i] = state->window_class;
        state->decision = state->window_class;
        state->challenger = GRIPWORK_NONE;
        state->hold_left = STEPS_IN(GRIPWORK_HOLD_MS);
        return;
    }
    const int winner = vote(state);
    const int challenger = winner == state->decision ? GRIPWORK_NONE : winner;
    if (state->hold_left > 0) state->hold_left--;
    if (state->wait_left > 0) state->wait_left--;
    if (state->unsure_left > 0) state->unsure_left--;
    if (challenger != state->challenger) {
        state->wait_left = STEPS_IN(GRIPWORK_WEAK_WAIT_MS);
        state->unsure_left = is_prompt && challenger != REST ? STEPS_IN(UNSURE_WAIT_MS) : 0;
    }
    state->challenger = challenger;
    if (challenger == GRIPWORK_NONE || state->hold_left > 0 || state->unsure_left > 0) return;
    if (state->wait_left > 0 && state->level < weak_levels[challenger]) return;
    state->decision = challenger;
    state->hold_left = STEPS_IN(GRIPWORK_HOLD_MS);
}

static void slide_window(gripwork_state *state) {
    for (long row = 0; row < ROWS; row++) {
        float *x = state->window + row * WINDOW;
        for (int i = STEP; i < WINDOW; i++) x[i - STEP] = x[i];
    }
    state->filled -= STEP;
}

void gripwork_reset(gripwork_state *state) {
    state->decision = state->window_class = state->challenger = GRIPWORK_NONE;
    state->has_started = state->filled = state->hold_left = state->wait_left = 0;
    state->unsure_left = 0;
    state->active_left = STEPS_IN(ACTIVE_MS);
    state->level = state->last_level = 0.0f;
    fill(state->scores, GRIPWORK_CLASSES, 0.0f);
    fill(state->latest, GRIPWORK_CHANNELS, 0.0f);
    for (int i = 0; i < GRIPWORK_VOTES; i++) state->votes[i] = GRIPWORK_NONE;
    for (long i = 0; i < GRIPWORK_FILTER_VALUES; i++) state->filters[i] = 0;
}

int gripwork_push(gripwork_state *state, const float *frame) {
    hold_finite(frame, state->latest);
    filter_into_window(state);
    if (state->filled < WINDOW) return 0;
    extract_features(state);
    classify(state);
    measure_level(state);
    smooth(state);
    slide_window(state);
    return 1;
}
