/* A gripwork model: from raw samples to a smoothed decision. C99, with no heap.
 *
 *     static gripwork_state state;
 *     gripwork_reset(&state);
 *     ...then, GRIPWORK_RATE_HZ times a second:
 *     if (gripwork_push(&state, frame) && state.decision != GRIPWORK_NONE) act_on(state.decision);
 *
 * A research tool, not a medical device. It does not notice a loose or railed electrode. */
#ifndef GRIPWORK_MODEL_H
#define GRIPWORK_MODEL_H

@MODEL@
/* Smoothing. A window votes for its best class if that has the least confidence. A class with more
 * than half of the latest votes becomes the decision, once the last decision has stood for the hold.
 * If it is made much more weakly than in training, it must also last for the wait.
 * With PROMPT, a sure gesture that is still growing counts at once, and any other 100 ms later. */
@SMOOTHING@
/* The decision until there is a first one. */
#define GRIPWORK_NONE (-1)

@SIZES@
typedef struct {
    /* The smoothed class, or GRIPWORK_NONE. */
    int decision;
    /* Of the latest window: its best class, the confidence of each class, and its mean size. */
    int window_class;
    float scores[GRIPWORK_CLASSES];
    float level;

    /* The rest is private. */
    int has_started, filled, challenger, hold_left, wait_left, unsure_left, active_left;
    float last_level;
    int votes[GRIPWORK_VOTES];
    float latest[GRIPWORK_CHANNELS];
    float window[GRIPWORK_WINDOW_VALUES];
    float features[GRIPWORK_FEATURES];
    float work[GRIPWORK_WORK_VALUES];
    double filters[GRIPWORK_FILTER_VALUES];
} gripwork_state;

#ifdef __cplusplus
extern "C" {
#endif

extern const char *const gripwork_class_names[GRIPWORK_CLASSES];

/* Call it first, and again after any break in the signal. */
void gripwork_reset(gripwork_state *state);

/* Takes one raw sample of each channel. Returns 1 if that completed a window, else 0. */
int gripwork_push(gripwork_state *state, const float *frame);

#ifdef __cplusplus
}
#endif

#endif
