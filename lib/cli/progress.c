#include "lib/cli/progress.h"

#include <math.h>

#include "lib/base/clock.h"
#include "lib/base/text.h"
#include "lib/cli/report.h"

/* In seconds. */
#define FIRST_DELAY 0.5
#define INTERVAL 0.2

static Phrase duration(double seconds)
{
    if (seconds < 100)
        return phrase("%.0f s", ceil(seconds));
    if (seconds < 100 * 60)
        return phrase("%.0f min", seconds / 60);
    return phrase("%.1f h", seconds / 3600);
}

void progress_note(Progress *progress, double blocks, double total)
{
    if (total == 0)
        return;
    const double now = clock_seconds();
    if (progress->due == 0)
        *progress = (Progress){now, now + FIRST_DELAY};
    if (now < progress->due || blocks == 0)
        return;
    const double share = fmin(blocks / total, 1);
    report_progress(phrase("%.0f%% of %.0f blocks, %s left", floor(100 * share), total,
                           duration((now - progress->started) * (1 / share - 1)).text)
                        .text);
    progress->due = now + INTERVAL;
    progress->shown = true;
}

void progress_end(Progress *progress)
{
    if (progress->shown)
        report_progress("");
    *progress = (Progress){0};
}
