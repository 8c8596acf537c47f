/* What a user is told while a study runs: one line on a terminal, or a line now and then in a log. */
#include "studies/study.h"

static const double SECONDS_BETWEEN_LINES = 0.2, SECONDS_WORTH_SHOWING = 3, MINUTES_WORTH_A_NOTICE = 20;

/* The pause between two lines of a log is a share of the time so far, within limits, so that days fill few pages. */
static const double PAUSE_SHARE = 0.25, SHORTEST_PAUSE = 30, LONGEST_PAUSE = 1800;

PetscErrorCode LfStudySetProgress(LfStudy study, FILE *terminal)
{
  study->terminal = LfRank(study->model->comm) == 0 ? terminal : NULL;
  return PETSC_SUCCESS;
}

PetscErrorCode LfStudySetNotices(LfStudy study, FILE *stream)
{
  study->notices = LfRank(study->model->comm) == 0 ? stream : NULL;
  study->began = MPI_Wtime();
  study->next_notice = study->began + SHORTEST_PAUSE;
  study->forecast_told = false;
  return PETSC_SUCCESS;
}

static LfMessage FormatSpan(double seconds)
{
  const double minutes = seconds / 60, hours = minutes / 60, days = hours / 24, years = days / 365;

  return years >= 2     ? LfFormat("%.0f years", years)
         : days >= 2    ? LfFormat("%.0f days", days)
         : hours >= 2   ? LfFormat("%.0f hours", hours)
         : minutes >= 2 ? LfFormat("%.0f minutes", minutes)
                        : LfFormat("%.0f s", ceil(seconds));
}

void LfStudyForecast(LfStudy study, const char *work, double seconds)
{
  if (!study->notices || study->forecast_told || !(seconds >= 60 * MINUTES_WORTH_A_NOTICE)) return;
  LfStudyShowProgress(study, "");
  fprintf(study->notices, "landflux: %s will take about %s\n", work, FormatSpan(seconds).text);
  (void)fflush(study->notices);
  study->forecast_told = true;
}

void LfStudyShowProgress(LfStudy study, const char *line)
{
  if (!study->terminal) return;
  fprintf(study->terminal, "\r\033[K%s%s", study->stage ? study->stage : "", line);
  (void)fflush(study->terminal);
}

static bool NoticeIsDue(LfStudy study)
{
  return study->notices && !study->terminal && MPI_Wtime() >= study->next_notice;
}

void LfStudyReportProgress(LfStudy study, const char *line, double seconds_left)
{
  const double now = MPI_Wtime();

  if (study->stage) seconds_left = study->stage_end > now ? study->stage_end - now : NAN;
  const LfMessage left =
      isfinite(seconds_left) ? LfFormat("; about %s left", FormatSpan(seconds_left).text) : (LfMessage){0};
  LfStudyShowProgress(study, seconds_left >= SECONDS_WORTH_SHOWING ? LfFormat("%s%s", line, left.text).text : line);
  if (!NoticeIsDue(study)) return;
  fprintf(study->notices, "landflux: %s%s%s\n", study->stage ? study->stage : "", line, left.text);
  (void)fflush(study->notices);
  study->next_notice = now + PetscClipInterval(PAUSE_SHARE * (now - study->began), SHORTEST_PAUSE, LONGEST_PAUSE);
}

bool LfStudyProgressIsDue(LfStudy study, double *last_shown)
{
  if (!study->terminal) return NoticeIsDue(study);
  if (MPI_Wtime() < *last_shown + SECONDS_BETWEEN_LINES) return false;
  *last_shown = MPI_Wtime();
  return true;
}
