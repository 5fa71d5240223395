#include "lib/base/random.h"

uint64_t random_bits(Random *random)
{
    uint64_t z = random->state += 0x9e3779b97f4a7c15U;
    z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9U;
    z = (z ^ z >> 27) * 0x94d049bb133111ebU;
    return z ^ z >> 31;
}

Random random_create(uint64_t seed, uint64_t stream)
{
    /* Scrambling twice puts neighbouring seeds and streams far apart on the generator's cycle. */
    Random random = {seed};
    random.state = random_bits(&random) + stream;
    return (Random){random_bits(&random)};
}

double random_uniform(Random *random)
{
    return (double)(random_bits(random) >> 11) * 0x1p-53;
}

Complex random_gaussian(Random *random)
{
    for (;;) {
        const double re = 2 * random_uniform(random) - 1, im = 2 * random_uniform(random) - 1;
        const double radius2 = square(re) + square(im);
        if (radius2 > 0 && radius2 < 1)
            return complex_of(re, im) * sqrt(-log(radius2) / radius2);
    }
}
