/* Feeds an exported model the float32 frames on standard input.
 * Prints the class names and the size of the state, then a line a window:
 * the decision, the scores and the scaled features. */
#include <stdio.h>

#include "gripwork_model.h"

int main(void) {
    static gripwork_state state;
    float frame[GRIPWORK_CHANNELS];
    for (int i = 0; i < GRIPWORK_CLASSES; i++) printf("%s\t", gripwork_class_names[i]);
    printf("%d\n", (int)sizeof state);
    gripwork_reset(&state);
    while (fread(frame, sizeof frame, 1, stdin) == 1) {
        if (!gripwork_push(&state, frame)) continue;
        printf("%d", state.decision);
        for (int i = 0; i < GRIPWORK_CLASSES; i++) printf(" %g", (double)state.scores[i]);
        for (int i = 0; i < GRIPWORK_FEATURES; i++) printf(" %g", (double)state.features[i]);
        printf("\n");
    }
    return 0;
}
