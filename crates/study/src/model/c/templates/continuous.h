/* A gripwork model: from raw samples to targets such as joint angles or force. C99, with no heap.
 *
 *     static gripwork_state state;
 *     gripwork_reset(&state);
 *     ...then, GRIPWORK_RATE_HZ times a second:
 *     if (gripwork_push(&state, frame)) act_on(state.values);
 *
 * A research tool, not a medical device. It does not notice a loose or railed electrode. */
#ifndef GRIPWORK_MODEL_H
#define GRIPWORK_MODEL_H

@MODEL@
@SIZES@
typedef struct {
    /* Each target in its unit, smoothed as the recipe says. At rest until there is a first estimate. */
    float values[GRIPWORK_TARGETS];
    /* The same before smoothing. */
    float unsmoothed[GRIPWORK_TARGETS];

    /* The rest is private. */
    int has_started, has_values, filled, steps_to_wait, steps_held, newest;
    float speeds[GRIPWORK_TARGETS];
    float latest[GRIPWORK_CHANNELS];
    float last_filtered[GRIPWORK_SITES];
    float squares[GRIPWORK_ROWS];
    float history[GRIPWORK_MEMORY_STEPS][GRIPWORK_ROWS];
    float features[GRIPWORK_FEATURES];
    float work[GRIPWORK_WORK_VALUES];
    double filters[GRIPWORK_FILTER_VALUES];
} gripwork_state;

#ifdef __cplusplus
extern "C" {
#endif

/* Call it first, and again after any break in the signal. */
void gripwork_reset(gripwork_state *state);

/* Takes one raw sample of each channel. Returns 1 if that gave new values, else 0. */
int gripwork_push(gripwork_state *state, const float *frame);

#ifdef __cplusplus
}
#endif

#endif
