/* Feeds an exported continuous model the float32 frames on standard input.
 * Prints the target names and the size of the state, then the values of each step. */
#include <stdio.h>

#include "gripwork_model.h"

int main(void) {
    static gripwork_state state;
    static const char *const names[] = GRIPWORK_TARGET_NAMES;
    float frame[GRIPWORK_CHANNELS];
    for (int i = 0; i < GRIPWORK_TARGETS; i++) printf("%s\t", names[i]);
    printf("%d\n", (int)sizeof state);
    gripwork_reset(&state);
    while (fread(frame, sizeof frame, 1, stdin) == 1) {
        if (!gripwork_push(&state, frame)) continue;
        for (int i = 0; i < GRIPWORK_TARGETS; i++) printf(" %.9g", (double)state.values[i]);
        printf("\n");
    }
    return 0;
}
