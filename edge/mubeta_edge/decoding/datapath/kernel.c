#include "kernel.h"

/* C99 leaves >> of a negative number to the compiler; refuse to build where it is not a floor. */
typedef char shifts_are_arithmetic[(INT64_C(-3) >> 1) == -2 ? 1 : -1];

#define BIT(n) (INT64_C(1) << (n))
#define LIMIT_COUNTS BIT(28)
#define SIGNAL_LIMIT BIT(28)
#define AXIS_LIMIT BIT(26)
#define TERM_LIMIT BIT(24)
#define PULL_LIMIT (3 * BIT(16))
#define NO_RULE_COST BIT(40)
enum { FLAT_HOPS = 3, MAX_CLASSES = 5, MAX_NOTCHES = 4 };
enum { NONE, ARTEFACT, FLAT, RAILED };

/* The tables are a header, then each notch, signal, feature, axis and rule. Every field is an int64. */
typedef struct {
    int64_t channels, hop, dc_shift, rail, flat, swing_q8, memory, settle;
    int64_t signals, history_words, features, classes, axes, rules;
    int64_t reject_cost, pause_below, pause_hops, start_hops, notches;
} header_t;
typedef struct { int64_t taps, sections, ceiling, blame, rest[]; } signal_t; /* weights, filters */
typedef struct { int64_t first, rows, lag, hops, mean; } feature_t;
typedef struct { int64_t rate, usual_low, usual_high, weights[]; } axis_t;
typedef struct { int64_t label, cost, terms[]; } rule_t;

/* The state is a status, the running means, and then everything that a restart clears. */
typedef struct {
    int64_t marked, marked_channel, shown, shown_channel, dirty_hops, credit_hops, taught_hops;
    int64_t started, filled, slot;
} status_t;
typedef struct { int64_t level, flat_run, low, high, swing, past[MAX_NOTCHES][4]; } channel_t;
typedef struct {
    status_t *status;
    int64_t *running, *block, *history;
    channel_t *channels;
    uint64_t *totals; /* memory + 1 slots of each signal's energy so far, modulo 2^64 */
} state_t;

#define WORDS(type) ((int64_t)(sizeof(type) / sizeof(int64_t)))

static state_t open_state(const header_t *h, int64_t *words) {
    state_t s;
    s.status = (status_t *)words;
    s.running = words + WORDS(status_t);
    s.block = s.running + h->axes;
    s.history = s.block + h->hop * (h->channels + 1);
    s.channels = (channel_t *)(s.history + h->history_words);
    s.totals = (uint64_t *)(s.channels + h->channels);
    return s;
}

static inline int64_t shift(int64_t x, int64_t bits) { return (x + BIT(bits - 1)) >> bits; }
static inline int64_t clamp(int64_t x, int64_t low, int64_t high) {
    return x < low ? low : x > high ? high : x;
}
static inline int64_t hold(int64_t x, int64_t limit) { return clamp(x, -limit, limit); }

static int64_t polynomial(const int32_t *coefficients, int n, int64_t x) {
    int64_t total = 0;
    for (int i = 0; i < n; i++) total = shift((total + coefficients[i]) * x, 30);
    return total;
}

static int64_t log2_q16(uint64_t value) {
    static const int32_t c[] = {-27692566, 130425836, -297788576, 490867658, -770982282, 1548909899};
    int whole = 0;
    for (int step = 32; step; step >>= 1) whole += (value >> (whole + step)) ? step : 0;
    int64_t fraction = (int64_t)((value << (62 - whole)) >> 32) - BIT(30);
    return whole * BIT(16) + shift(polynomial(c, 6, fraction), 14);
}

static int64_t firing_q30(int64_t cost) {
    static const int32_t c[] = {7404606, -57282612, 257194000, -744184753};
    return (BIT(30) + polynomial(c, 4, (cost & 0xFFFF) << 14)) >> clamp(cost >> 16, 0, 31);
}

static inline void biquad(const int64_t *c, int64_t *past, int64_t *x, int64_t hop) {
    int64_t x1 = past[0], x2 = past[1], y1 = past[2], y2 = past[3];
    const int64_t b0 = c[0], b1 = c[1], b2 = c[2], a1 = c[3], a2 = c[4];
    for (int64_t n = 0; n < hop; n++) {
        int64_t y = shift(b0 * x[n] + b1 * x1 + b2 * x2 - a2 * y2 - a1 * y1, 28);
        /* A branch that is never taken on EEG keeps saturation out of the feedback's path. */
        if ((uint64_t)(y + SIGNAL_LIMIT) > 2 * SIGNAL_LIMIT) y = hold(y, SIGNAL_LIMIT);
        x2 = x1, x1 = x[n], y2 = y1, x[n] = y1 = y;
    }
    past[0] = x1, past[1] = x2, past[2] = y1, past[3] = y2;
}

static void take_sample(const header_t *h, state_t *s, const int32_t *counts) {
    const int64_t *notches = (const int64_t *)(h + 1);
    for (int64_t c = 0; c < h->channels; c++) {
        channel_t *channel = &s->channels[c];
        int64_t x = hold(counts[c], LIMIT_COUNTS), x_q16 = x * BIT(16);
        if (!s->status->started) channel->level = x_q16;
        if (!s->status->filled) channel->low = channel->high = x, channel->swing = 0;
        channel->level += shift(x_q16 - channel->level, h->dc_shift);
        int64_t swing = hold(shift(x_q16 - channel->level, 8), SIGNAL_LIMIT);
        for (int64_t k = 0; k < h->notches; k++) biquad(notches + 5 * k, channel->past[k], &swing, 1);
        int64_t size = swing < 0 ? -swing : swing;
        if (x < channel->low) channel->low = x;
        if (x > channel->high) channel->high = x;
        if (size > channel->swing) channel->swing = size;
        s->block[s->status->filled * h->channels + c] = swing;
    }
    s->status->started = 1;
    s->status->filled++;
}

static void inspect_channels(const header_t *h, state_t *s) {
    for (int c = 0; c < h->channels; c++) {
        channel_t *channel = &s->channels[c];
        int still = channel->high - channel->low <= h->flat;
        channel->flat_run = still ? clamp(channel->flat_run + 1, 0, FLAT_HOPS) : 0;
        int fault = channel->high >= h->rail || -channel->low >= h->rail ? RAILED
                    : channel->flat_run == FLAT_HOPS                     ? FLAT
                    : channel->swing > h->swing_q8                       ? ARTEFACT
                                                                         : NONE;
        mubeta_mark((int64_t *)s->status, fault, c);
    }
}

static void fir(const int64_t *taps, int64_t n_taps, int64_t *past, int64_t *x, int64_t hop) {
    for (int64_t n = 0; n < hop; n++) {
        int64_t sum = taps[0] * x[n];
        for (int64_t k = n_taps - 1; k > 0; k--) sum += taps[k] * (past[k] = past[k - 1]);
        past[0] = x[n];
        x[n] = hold(shift(sum, 28), SIGNAL_LIMIT);
    }
}

/* Filter the hop into every signal's energy. Return the end of the signals' tables. */
static const int64_t *run_signals(const header_t *h, state_t *s) {
    const int64_t *table = (const int64_t *)(h + 1) + 5 * h->notches;
    const int64_t hop = h->hop, channels = h->channels;
    int64_t *x = s->block + hop * channels, *past = s->history;
    const uint64_t *before = s->totals + s->status->slot * h->signals;
    s->status->slot = (s->status->slot + 1) % (h->memory + 1);
    uint64_t *after = s->totals + s->status->slot * h->signals;
    for (int64_t i = 0; i < h->signals; i++) {
        const signal_t *signal = (const signal_t *)table;
        for (int64_t n = 0; n < hop; n++) {
            int64_t sum = 0;
            for (int64_t c = 0; c < channels; c++) sum += signal->rest[c] * s->block[n * channels + c];
            x[n] = hold(shift(sum, 20), SIGNAL_LIMIT);
        }
        table = signal->rest + channels;
        if (signal->taps) fir(table, signal->taps, past, x, hop);
        table += signal->taps, past += signal->taps;
        for (int64_t k = 0; k < signal->sections; k++, table += 5, past += 4)
            biquad(table, past, x, hop);
        int64_t energy = 0;
        for (int64_t n = 0; n < hop; n++) energy += shift(x[n], 6) * shift(x[n], 6);
        after[i] = before[i] + (uint64_t)energy;
        if (energy > signal->ceiling) mubeta_mark((int64_t *)s->status, ARTEFACT, (int)signal->blame);
    }
    return table;
}

static void run_features(const header_t *h, const state_t *s, const feature_t *f, int32_t *out) {
    const int32_t slots = (int32_t)h->memory + 1, now = (int32_t)s->status->slot + slots;
    for (int64_t i = 0; i < h->features; i++, f++) {
        const uint64_t *newer = s->totals + (int32_t)(now - f->lag) % slots * h->signals;
        const uint64_t *older = s->totals + (int32_t)(now - f->lag - f->hops) % slots * h->signals;
        uint64_t sum = 1;
        for (int64_t r = f->first; r < f->first + f->rows; r++) sum += newer[r] - older[r];
        out[i] = (int32_t)log2_q16(sum);
    }
}

static void show_fault(const header_t *h, status_t *status) {
    if (status->marked) {
        status->dirty_hops = h->memory + h->settle;
        status->shown = status->marked, status->shown_channel = status->marked_channel;
        status->marked = NONE;
    } else if (status->dirty_hops > 1) {
        status->dirty_hops--;
    } else {
        status->shown = NONE, status->shown_channel = -1;
    }
}

static void score(const header_t *h, const int64_t *table, const int32_t *axes, int32_t *scores) {
    int64_t costs[MAX_CLASSES], firing[MAX_CLASSES], best = h->reject_cost, total = 0;
    for (int k = 0; k < MAX_CLASSES; k++) costs[k] = k ? NO_RULE_COST : h->reject_cost;
    for (int64_t r = 0; r < h->rules; r++, table += WORDS(rule_t) + 4 * h->axes) {
        const rule_t *rule = (const rule_t *)table;
        int64_t sum = 0;
        for (int64_t a = 0; a < h->axes; a++) {
            const int64_t *term = rule->terms + 4 * a, x = axes[a];
            int64_t far = x < term[0] ? (term[0] - x) * term[2] : x > term[1] ? (x - term[1]) * term[3] : 0;
            far = hold(shift(far, 16), TERM_LIMIT);
            sum += far * far;
        }
        int64_t cost = shift(sum, 16) + rule->cost;
        if (cost < costs[rule->label]) costs[rule->label] = cost;
        if (cost < best) best = cost;
    }
    for (int k = 0; k < h->classes; k++) total += firing[k] = firing_q30(costs[k] - best);
    scores[0] = (int32_t)BIT(16);
    for (int k = 1; k < h->classes; k++) scores[0] -= scores[k] = (int32_t)((firing[k] << 16) / total);
}

static int pause_recentring(const header_t *h, status_t *status, int32_t idle_score) {
    if (idle_score >= h->pause_below) {
        status->credit_hops += status->credit_hops < h->pause_hops;
    } else if (status->credit_hops) {
        status->credit_hops--;
        return 1;
    }
    return 0;
}

static void decide(const header_t *h, state_t *s, int32_t *row) {
    int32_t *scores = row + 2, *axes = scores + h->classes, *features = axes + h->axes;
    inspect_channels(h, s);
    const feature_t *feature = (const feature_t *)run_signals(h, s);
    run_features(h, s, feature, features);
    show_fault(h, s->status);
    row[0] = (int32_t)s->status->shown, row[1] = (int32_t)s->status->shown_channel;

    const int64_t taught = clamp(s->status->taught_hops + 1, 0, BIT(20));
    const int64_t average = h->start_hops ? BIT(20) / (h->start_hops + taught) : 0;
    int64_t pull[64]; /* MAX_AXES */
    const int64_t *table = (const int64_t *)(feature + h->features);
    for (int64_t a = 0; a < h->axes; a++, table += WORDS(axis_t) + h->features) {
        const axis_t *axis = (const axis_t *)table;
        int64_t sum = 0, running = shift(s->running[a], 20);
        for (int64_t i = 0; i < h->features; i++) sum += axis->weights[i] * (features[i] - feature[i].mean);
        int64_t raw = hold(shift(sum, 16), AXIS_LIMIT);
        int64_t drift = running - clamp(running, axis->usual_low, axis->usual_high);
        axes[a] = (int32_t)hold(raw - drift, AXIS_LIMIT);
        int64_t rate = axis->rate && average > axis->rate ? average : axis->rate;
        pull[a] = rate * hold(raw - running, PULL_LIMIT);
    }
    score(h, table, axes, scores);
    if (s->status->shown || pause_recentring(h, s->status, scores[0])) return;
    for (int64_t a = 0; a < h->axes; a++) s->running[a] += pull[a];
    s->status->taught_hops = taught;
}

static size_t row_words(const header_t *h) {
    return (size_t)(2 + h->classes + h->axes + h->features);
}

size_t mubeta_state_words(const int64_t *tables) {
    const header_t *h = (const header_t *)tables;
    return (size_t)(WORDS(status_t) + h->axes + h->hop * (h->channels + 1) + h->history_words +
                    WORDS(channel_t) * h->channels + (h->memory + 1) * h->signals);
}

size_t mubeta_channels(const int64_t *tables) { return (size_t)((const header_t *)tables)->channels; }

size_t mubeta_output_words(const int64_t *tables, const int64_t *state, size_t samples) {
    const header_t *h = (const header_t *)tables;
    return ((size_t)((const status_t *)state)->filled + samples) / (size_t)h->hop * row_words(h);
}

void mubeta_restart(const int64_t *tables, int64_t *state, int fault) {
    state_t s = open_state((const header_t *)tables, state);
    for (int64_t *word = s.block; word < state + mubeta_state_words(tables); word++) *word = 0;
    s.status->started = s.status->filled = s.status->slot = 0;
    s.status->marked = fault, s.status->marked_channel = -1;
}

void mubeta_mark(int64_t *state, int fault, int channel) {
    status_t *status = (status_t *)state;
    if (fault > status->marked) status->marked = fault, status->marked_channel = channel;
}

size_t mubeta_push(const int64_t *tables, int64_t *state, const int32_t *counts, size_t samples,
                   int32_t *rows) {
    const header_t *h = (const header_t *)tables;
    state_t s = open_state(h, state);
    size_t written = 0;
    for (; samples; samples--, counts += h->channels) {
        take_sample(h, &s, counts);
        if (s.status->filled == h->hop) {
            decide(h, &s, rows + written++ * row_words(h));
            s.status->filled = 0;
        }
    }
    return written;
}
