static void add_outputs(const float *outputs, float *sums) {
    for (int i = 0; i < OUTPUTS; i++) sums[i] += outputs[i];
}

/* Each support vector has a weight for each output. */
static void sum_kernels(const float *x, float *sums) {
    for (long vector = 0; vector < COUNT(support_vectors) / INPUTS; vector++) {
        const float likeness = kernel_rbf(x, support_vectors + vector * INPUTS);
        for (int i = 0; i < OUTPUTS; i++) sums[i] += vector_weights[vector * OUTPUTS + i] * likeness;
    }
}
