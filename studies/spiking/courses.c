#include "studies/spiking/courses.h"

#include "postproc/samples/outcomes.h"

enum { MAX_TIMES = 2001, ALL_TRIALS = -1 };

static LfRateSum *Means(const LfCourses *courses, int choice, int column)
{
  return courses->mean + ((size_t)(choice - ALL_TRIALS) * courses->columns + column) * courses->intervals;
}

static size_t MeanCount(const LfCourses *courses)
{
  return (size_t)(courses->choices + 1) * courses->columns * courses->intervals;
}

static double OutputTime(const LfCourses *courses, int k)
{
  return LfTimeOf(LfCoursesStep(courses, k), courses->step);
}

PetscErrorCode LfCoursesCreate(LfNetworkPlan *plan, LfCourses *courses)
{
  const int times = plan->network->study->times, most = (int)PetscMin(MAX_TIMES, courses->steps + 1);

  if (!times) return PETSC_SUCCESS;
  LfRequire(times <= most, plan->comm, "-times may be at most %d here, not %d", most, times);
  courses->intervals = times - 1;
  courses->mean = LfArenaTake(&plan->arena, MeanCount(courses), sizeof(LfRateSum));
  return LfAllocateAll(plan->comm, &plan->arena, (size_t)courses->choices * courses->intervals, &courses->decided);
}

void LfCoursesAdd(LfCourses *courses, int choice, int interval, double time, const double *integrals)
{
  for (int column = 0; column < courses->columns; column++) {
    LfRateSumAdd(Means(courses, ALL_TRIALS, column) + interval, integrals[column], time);
    if (choice != LF_UNDECIDED) LfRateSumAdd(Means(courses, choice, column) + interval, integrals[column], time);
  }
}

void LfCoursesAddDecision(LfCourses *courses, int choice, double time)
{
  int interval = 0;

  if (!courses->intervals || isnan(time)) return;
  while (interval + 1 < courses->intervals && time > OutputTime(courses, interval + 1) + courses->step / 2) interval++;
  LfSumAdd(&courses->decided[choice * courses->intervals + interval], 1);
}

/* Each list has an entry for each time. No interval ends at the first. */
static void AddMeans(const LfCourses *courses, int choice, LfValue *course)
{
  LfEstimate means[MAX_TIMES] = {{NAN, NAN}};

  for (int column = 0; column < courses->columns; column++) {
    for (int k = 0; k < courses->intervals; k++) means[k + 1] = LfRateSumMean(Means(courses, choice, column) + k);
    LfValueAddEstimates(course, courses->name[column], courses->intervals + 1, means);
  }
}

static void AddDecided(const LfCourses *courses, int choice, int trials, LfValue *course)
{
  LfEstimate shares[MAX_TIMES] = {LfShare(0, trials)};
  double decided = 0;

  for (int k = 0; k < courses->intervals; k++) {
    decided += (double)LfSumValue(&courses->decided[choice * courses->intervals + k]);
    shares[k + 1] = LfShare(decided, trials);
  }
  LfValueAddEstimates(course, "decided", courses->intervals + 1, shares);
}

PetscErrorCode LfCoursesReport(LfCourses *courses, int trials, LfValue *targets, LfResult result)
{
  int choice = 0;

  if (!courses->intervals) return PETSC_SUCCESS;
  PetscCall(LfSumReduce(result->comm, sizeof(LfRateSum) * MeanCount(courses), courses->mean));
  PetscCall(LfSumReduce(result->comm, sizeof(LfSum) * courses->choices * courses->intervals, courses->decided));
  for (int k = 0; k <= courses->intervals; k++) LfResultAddTime(result, OutputTime(courses, k));
  AddMeans(courses, ALL_TRIALS, LfValueAsDetail(LfValueAdd(result->document, "course", LF_VALUE_RECORD)));
  for (LfValue *target = targets ? targets->first : NULL; target; target = target->next, choice++) {
    LfValue *course = LfValueAsDetail(LfValueAdd(target, "course", LF_VALUE_RECORD));
    AddDecided(courses, choice, trials, course);
    AddMeans(courses, choice, course);
  }

  AddMeans(courses, ALL_TRIALS, result->series);
  return PETSC_SUCCESS;
}
