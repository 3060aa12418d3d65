static void scale_features(float *x) {
    for (int i = 0; i < GRIPWORK_FEATURES; i++) x[i] = (x[i] - scale_offsets[i]) * scale_factors[i];
}

/* Principal components. They replace the first features. */
static void project_features(float *x, float *work) {
    for (int i = 0; i < GRIPWORK_FEATURES; i++) work[i] = x[i] - pca_mean[i];
    for (long k = 0; k < INPUTS; k++) x[k] = dot(work, pca_components + k * GRIPWORK_FEATURES, GRIPWORK_FEATURES);
}

static void softmax(float *x) {
    const float top = x[highest(x, OUTPUTS)];
    for (int i = 0; i < OUTPUTS; i++) x[i] = expf(x[i] - top);
    normalise(x, OUTPUTS);
}

static float unit_identity(float x) {
    return x;
}

static float unit_tanh(float x) {
    return 1.0f - 2.0f / (expf(2.0f * x) + 1.0f);
}

static float unit_sigmoid(float x) {
    return 1.0f / (1.0f + expf(-x));
}

static float unit_relu(float x) {
    return x > 0.0f ? x : 0.0f;
}

static float unit_sine(float x) {
    return sinf(x);
}

static float unit_hard_limit(float x) {
    return x >= 0.0f ? 1.0f : 0.0f;
}

static float unit_triangular(float x) {
    return fabsf(x) < 1.0f ? 1.0f - fabsf(x) : 0.0f;
}

static float unit_radial(float x) {
    return expf(-squared(x));
}

/* Each unit has `width` weights and then its bias. */
static void dense_layer(const float *x, int width, float *out, int units, const ROM float *weights, float (*activate)(float)) {
    for (int unit = 0; unit < units; unit++, weights += width + 1) {
        out[unit] = activate(dot(x, weights, width) + weights[width]);
    }
}

/* An output's evidence falls with the distance to its nearest prototype. */
static void weigh_prototypes(const float *x, float *evidence) {
    fill(evidence, OUTPUTS, INFINITY);
    for (long i = 0; i < COUNT(prototype_outputs); i++) {
        const float distance = squared_distance(x, prototypes + i * INPUTS, INPUTS);
        if (distance < evidence[prototype_outputs[i]]) evidence[prototype_outputs[i]] = distance;
    }
    for (int i = 0; i < OUTPUTS; i++) evidence[i] = -SHARPNESS * sqrtf(evidence[i]);
}

/* Work: the distances of the nearest points so far, in rising order, and the output of each. */
static void poll_neighbours(const float *x, float *shares, float *distances, float *voters) {
    fill(distances, VOTERS, INFINITY);
    fill(voters, VOTERS, 0.0f);
    for (long i = 0; i < COUNT(neighbour_outputs); i++) {
        const float distance = squared_distance(x, neighbours + i * INPUTS, INPUTS);
        int place = VOTERS - 1;
        if (!(distance < distances[place])) continue;
        for (; place > 0 && distance < distances[place - 1]; place--) {
            distances[place] = distances[place - 1];
            voters[place] = voters[place - 1];
        }
        distances[place] = distance;
        voters[place] = (float)neighbour_outputs[i];
    }
    fill(shares, OUTPUTS, 0.0f);
    for (int i = 0; i < VOTERS; i++) shares[(int)voters[i]] += 1.0f;
}

static float kernel_linear(const float *x, const ROM float *vector) {
    return dot(x, vector, INPUTS);
}

static float kernel_polynomial(const float *x, const ROM float *vector) {
    const float base = KERNEL_GAMMA * dot(x, vector, INPUTS) + 1.0f;
    float power = 1.0f;
    for (int i = 0; i < KERNEL_DEGREE; i++) power *= base;
    return power;
}

static float kernel_rbf(const float *x, const ROM float *vector) {
    return expf(-KERNEL_GAMMA * squared_distance(x, vector, INPUTS));
}

/* An output's evidence is its worst margin against another. Work: one float a support vector. */
static void fight_duels(const float *x, float *evidence, float *likeness, float (*kernel)(const float *, const ROM float *)) {
    long machine = 0, term = 0;
    for (long i = 0; i < COUNT(support_vectors) / INPUTS; i++) likeness[i] = kernel(x, support_vectors + i * INPUTS);
    fill(evidence, OUTPUTS, INFINITY);
    for (int first = 0; first < OUTPUTS; first++) {
        for (int second = first + 1; second < OUTPUTS; second++, machine++) {
            float sum = 0.0f;
            for (; term < pair_ends[machine]; term++) sum += pair_weights[term] * likeness[pair_vectors[term]];
            const float margin = SHARPNESS * (sum + pair_biases[machine]);
            if (margin < evidence[first]) evidence[first] = margin;
            if (-margin < evidence[second]) evidence[second] = -margin;
        }
    }
}

/* A link of 0 or more leads to that split, and a link n below 0 to leaf -1 - n. */
static void poll_trees(const float *x, float *shares) {
    fill(shares, OUTPUTS, 0.0f);
    for (int tree = 0; tree < COUNT(tree_roots); tree++) {
        long link = tree_roots[tree];
        while (link >= 0) link = split_links[2 * link + (x[split_inputs[link]] > split_thresholds[link])];
        for (int i = 0; i < OUTPUTS; i++) shares[i] += tree_leaves[(-1 - link) * OUTPUTS + i];
    }
}

/* Several outputs stand for one class if the model knows an armband in several places. */
static void gather_scores(const float *outputs, float *scores) {
    fill(scores, GRIPWORK_CLASSES, 0.0f);
    for (int i = 0; i < OUTPUTS; i++) scores[output_classes[i]] += output_weights[i] * outputs[i];
    normalise(scores, GRIPWORK_CLASSES);
}
