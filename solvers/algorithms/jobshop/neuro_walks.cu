// Neuro-tabu search, one block for each walk. The twin of solvers/algorithms/jobshop/neuro_tabu.py.
//
// Most of an iteration is finding the exact makespan of every swap, so each lane takes one swap.
// A path either passes through the swapped pair, which heads and tails give at once, or avoids it.
// Paths that avoid it follow the old topological order, so all lanes visit the same operation at
// the same time, and their scratch values lie side by side in memory.

typedef unsigned int Node;
typedef long long Long;

const int LANES = 32;

struct State {
    Long iteration, best, best_at, limit, searches_left, done;
    unsigned long long stream;
};

// The nodes are those of solvers/algorithms/jobshop/graph.py: operations, then anchors of machines and jobs.
struct Walk {
    int size, machines;
    const Node *job_before, *job_after, *machine;
    const int *duration;
    Node *order, *best_order, *position, *neuron, *swaps, *spare, *marked, *machine_before, *machine_after;
    int *finish, *tail, *makespans, *scratch;
    double *effect;
    Long *fired_at;
};

__device__ inline int larger(int a, int b) { return a > b ? a : b; }

__device__ Long random_bits(State &state) {
    unsigned long long bits = state.stream;
    bits ^= bits >> 12;
    bits ^= bits << 25;
    bits ^= bits >> 27;
    state.stream = bits;
    return (Long)(bits * 0x2545F4914F6CDD1DULL >> 32);
}

__device__ void update_paths(const Walk &walk, int first, int last) {
    for (int position = first; position < walk.size; position++) {
        Node step = walk.order[position];
        int ready = larger(walk.finish[walk.job_before[step]], walk.finish[walk.machine_before[step]]);
        walk.finish[step] = ready + walk.duration[step];
    }
    for (int position = last; position >= 0; position--) {
        Node step = walk.order[position];
        int rest = larger(walk.tail[walk.job_after[step]], walk.tail[walk.machine_after[step]]);
        walk.tail[step] = rest + walk.duration[step];
    }
}

__device__ void link(const Walk &walk, Node step, Node before) {
    Node after = walk.machine_after[before];
    walk.machine_after[before] = walk.machine_before[after] = step;
    walk.machine_before[step] = before;
    walk.machine_after[step] = after;
}

// Begin a search from the best solution, with neurons that remember nothing.
__device__ void restart(const Walk &walk) {
    for (Node anchor = walk.size; anchor < (Node)(walk.size + walk.machines); anchor++)
        walk.machine_before[anchor] = walk.machine_after[anchor] = anchor;
    for (int position = 0; position < walk.size; position++) {
        Node step = walk.order[position] = walk.best_order[position];
        walk.position[step] = position;
        link(walk, step, walk.machine_before[walk.machine[step]]);
    }
    update_paths(walk, 0, walk.size - 1);
    Node neuron = 0;
    for (Node anchor = walk.size; anchor < (Node)(walk.size + walk.machines); anchor++)
        for (Node step = walk.machine_after[anchor]; step != anchor; step = walk.machine_after[step]) {
            walk.effect[neuron] = 0.0;
            walk.fired_at[neuron] = -1;
            walk.neuron[step] = neuron++;
        }
}

// Fills the end of `spare` with a critical path, and returns where it starts.
__device__ int trace_critical_path(const Walk &walk, State &state) {
    Long noise = random_bits(state), latest = 0;
    int makespan = 0, start = walk.size;
    for (int anchor = walk.size; anchor < walk.size + walk.machines; anchor++) {
        Node last = walk.machine_before[anchor];
        Long key = (((last * (noise | 1)) >> 8 & 0xFF) + 1) << 32 | last;
        if (walk.finish[last] > makespan || (walk.finish[last] == makespan && key > latest)) {
            makespan = walk.finish[last];
            latest = key;
        }
    }
    for (Node step = (Node)latest; step < (Node)walk.size;) {
        walk.spare[--start] = step;
        Node by_job = walk.job_before[step], by_machine = walk.machine_before[step];
        step = walk.finish[by_job] + (noise >> (start & 31) & 1) > walk.finish[by_machine] ? by_job : by_machine;
    }
    return start;
}

__device__ int add_swap(const Walk &walk, int count, Node first) {
    walk.swaps[count] = first;
    return count + (walk.job_after[first] != walk.machine_after[first]);
}

// N5: the first two and the last two of each block, where that can shorten the path.
__device__ int list_border_swaps(const Walk &walk, int start) {
    const Node *path = walk.spare;
    int count = 0;
    while (start < walk.size) {
        int end = start + 1;
        while (end < walk.size && walk.machine[path[end]] == walk.machine[path[start]]) end++;
        if (end - start > 1 && walk.finish[path[start]] > walk.duration[path[start]])
            count = add_swap(walk, count, path[start++]);
        if (end - start > 1 && end < walk.size) count = add_swap(walk, count, path[end - 2]);
        start = end;
    }
    return count;
}

__device__ int makespan_after_swap(const Walk &walk, Node first, int lane) {
    Node second = walk.machine_after[first];
    int second_ends = walk.duration[second] +
                      larger(walk.finish[walk.job_before[second]], walk.finish[walk.machine_before[first]]);
    int first_ends = walk.duration[first] + larger(walk.finish[walk.job_before[first]], second_ends);
    int rest = larger(walk.tail[walk.job_after[first]], walk.tail[walk.machine_after[second]]);
    int longest = larger(second_ends + walk.tail[walk.job_after[second]], first_ends + rest);

    int *finish = walk.scratch + lane;
    for (int position = 0; position < walk.size; position++) {
        Node step = walk.order[position];
        int ready = larger(finish[walk.job_before[step] * LANES], finish[walk.machine_before[step] * LANES]);
        int end = step == first || step == second ? 0 : ready + walk.duration[step];
        finish[step * LANES] = end;
        longest = larger(longest, end);
    }
    return longest;
}

__device__ void make_swap(const Walk &walk, Node first) {
    Node second = walk.machine_after[first], before = walk.machine_before[first];
    walk.machine_after[before] = second;
    walk.machine_before[second] = before;
    link(walk, first, second);

    // Carry the first past the second in the order, along with all that depends on it.
    int from = walk.position[first], to = walk.position[second], free = from, dragged = 0;
    for (int position = from; position <= to; position++) {
        Node step = walk.order[position];
        walk.marked[step] = step == first || walk.marked[walk.job_before[step]] || walk.marked[walk.machine_before[step]];
        if (walk.marked[step]) {
            walk.spare[dragged++] = step;
        } else {
            walk.order[free] = step;
            walk.position[step] = free++;
        }
    }
    for (int index = 0; index < dragged; index++) {
        Node step = walk.order[free] = walk.spare[index];
        walk.position[step] = free++;
        walk.marked[step] = 0;
    }
    update_paths(walk, from, to);
}

__device__ void fire(const Walk &walk, State &state, int count, const double *fading, int ages, double gain_scale) {
    double weight = gain_scale / state.best, least = 0.0, penalty_of_least = 0.0;
    int fired = 0;
    for (int index = 0; index < count; index++) {
        Node neuron = walk.neuron[walk.swaps[index]];
        Long age = state.iteration - walk.fired_at[neuron] - 1;
        double penalty = walk.effect[neuron] * fading[age < ages ? age : ages - 1];
        double cost = weight * walk.makespans[index] + penalty;
        if (index == 0 || cost < least) {
            fired = index;
            least = cost;
            penalty_of_least = penalty;
        }
    }
    Node first = walk.swaps[fired], neuron = walk.neuron[first];
    walk.effect[neuron] = 1.0 + penalty_of_least * fading[1];
    walk.fired_at[neuron] = state.iteration++;
    walk.neuron[walk.machine_after[first]] = neuron;
    walk.neuron[first] = neuron + 1;
    make_swap(walk, first);
    if (walk.makespans[fired] < state.best) {
        state.best = walk.makespans[fired];
        state.best_at = state.iteration;
        for (int position = 0; position < walk.size; position++) walk.best_order[position] = walk.order[position];
    }
}

// `nodes` holds nine arrays of that length for each walk, and `times` three, and LANES more.
extern "C" __global__ void neuro_walks(
    int size, int machines, int node_count, const Node *job_before, const Node *job_after, const Node *machine,
    const int *duration, State *states, Node *nodes, int *times, double *effects, Long *fired_at,
    const double *fading, int ages, double gain_scale, Long patience, int steps) {
    const Long n = node_count, index = blockIdx.x;
    const int lane = threadIdx.x;
    Node *own = nodes + index * 9 * n;
    int *own_times = times + index * (3 + LANES) * n;
    const Walk walk = {
        size, machines, job_before, job_after, machine, duration,
        own, own + n, own + 2 * n, own + 3 * n, own + 4 * n, own + 5 * n, own + 6 * n, own + 7 * n, own + 8 * n,
        own_times + LANES * n, own_times + (LANES + 1) * n, own_times + (LANES + 2) * n, own_times,
        effects + index * size, fired_at + index * size};
    State &state = states[index];
    __shared__ int count;  // of the swaps; -1 once the walk has no search left

    for (int step = 0; step < steps; step++) {
        if (lane == 0) {
            count = -1;
            if (state.searches_left > 0) {
                if (state.iteration == 0) restart(walk);
                count = list_border_swaps(walk, trace_critical_path(walk, state));
            }
        }
        __syncthreads();
        const int swaps = count;
        if (swaps < 0) return;
        for (int swap = lane; swap < swaps; swap += LANES)
            walk.makespans[swap] = makespan_after_swap(walk, walk.swaps[swap], lane);
        __syncthreads();
        if (lane == 0) {
            if (swaps > 0) fire(walk, state, swaps, fading, ages, gain_scale);
            state.done++;
            // The first search of a staggered walk runs to its limit; all others to their patience.
            bool over = state.limit ? state.iteration >= state.limit : state.iteration - state.best_at >= patience;
            if (over || swaps == 0) {
                state.searches_left -= state.limit == 0;
                state.iteration = state.best_at = state.limit = 0;
            }
        }
    }
}
