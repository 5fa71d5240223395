/* Gaussian noise by the Box-Muller method, as plain loops over NOISE_LANES generators that the
 * compiler turns into vector code. It calls no libm function but the exactly rounded square root
 * and fuses nothing, so every processor gives the same bits. */

INLINE uint32_t noise_next(NoiseState *state, size_t lane)
{
    uint32_t a = state->word[0][lane], b = state->word[1][lane];
    uint32_t c = state->word[2][lane], d = state->word[3][lane];
    const uint32_t sum = a + d, result = (sum << 7 | sum >> 25) + a, shifted = b << 9;
    c ^= a;
    d ^= b;
    b ^= c;
    a ^= d;
    state->word[0][lane] = a;
    state->word[1][lane] = b;
    state->word[2][lane] = c ^ shifted;
    state->word[3][lane] = d << 11 | d >> 21;
    return result;
}

/* -ln(x) for x in (0, 1]: x = m 2^e with m near 1, and ln m = 2 atanh((m - 1) / (m + 1)). */
INLINE float minus_log(float x)
{
    int32_t bits;
    memcpy(&bits, &x, sizeof bits);
    const int32_t halvings = (0x3fb504f3 - bits) >> 23; /* the bits of sqrt(2) */
    bits += halvings << 23;
    float m;
    memcpy(&m, &bits, sizeof m);
    const float z = (1 - m) / (1 + m), zz = z * z;
    return 0.69314718F * (float)halvings + z * (2 + zz * (2.0F / 3 + zz * (0.4F + zz * 0.3F)));
}

static void add_noise(NoiseState *shared, float sigma, Complex32 *signal, size_t count)
{
    NoiseState state = *shared;
    for (size_t done = 0; done < count; done += NOISE_LANES) {
        float noise[2 * NOISE_LANES];
        for (size_t i = 0; i < NOISE_LANES; i++) {
            const float uniform = ((float)(int32_t)(noise_next(&state, i) >> 1) + 0.5F) * 0x1p-31F;
            const float radius = sigma * sqrtf(minus_log(uniform));
            /* Series for half the angle, which stays within a quarter turn; then double it. */
            const float h = (float)(int32_t)noise_next(&state, i) * (0x1p-32F * (float)PI);
            const float hh = h * h;
            const float s =
                h *
                (1 + hh * (-1.0F / 6 + hh * (1.0F / 120 + hh * (-1.0F / 5040 + hh * 2.69e-6F))));
            const float c =
                1 + hh * (-0.5F + hh * (1.0F / 24 +
                                        hh * (-1.0F / 720 + hh * (1.0F / 40320 - hh * 2.70e-7F))));
            noise[2 * i] = radius * (c * c - s * s);
            noise[2 * i + 1] = radius * (2 * s * c);
        }
        float *const out = (float *)(signal + done);
        if (count - done >= NOISE_LANES)
            for (size_t i = 0; i < COUNT_OF(noise); i++)
                out[i] += noise[i];
        else
            for (size_t i = 0; i < 2 * (count - done); i++)
                out[i] += noise[i];
    }
    *shared = state;
}
