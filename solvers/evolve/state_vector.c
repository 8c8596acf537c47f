/* SUNDIALS' own loops are not vectorised, so those in which CVODE spends its time are replaced too. */
#include "solvers/evolve/state_vector.h"

#include "support/simd.h"

typedef struct {
  struct _N_VectorContent_Serial serial; /* first, so that SUNDIALS takes this for its own */
  MPI_Comm comm;
  double length;
} Content;

static const Content *ContentOf(N_Vector vector)
{
  return vector->content;
}

static double Reduced(N_Vector vector, MPI_Op op, double value)
{
  return LfReduce(ContentOf(vector)->comm, op, 1, &value) ? NAN : value;
}

LF_VECTORISED static double WeightedNorm(N_Vector vector, N_Vector weights)
{
  const double *x = NV_DATA_S(vector), *weight = NV_DATA_S(weights);
  const ptrdiff_t size = NV_LENGTH_S(vector);
  double sum = 0;

#pragma omp simd reduction(+ : sum)
  for (ptrdiff_t i = 0; i < size; i++) sum += PetscSqr(x[i] * weight[i]);
  return sqrt(Reduced(vector, MPI_SUM, sum) / ContentOf(vector)->length);
}

static double Largest(N_Vector vector)
{
  return Reduced(vector, MPI_MAX, N_VMaxNorm_Serial(vector));
}

static double Least(N_Vector vector)
{
  return Reduced(vector, MPI_MIN, NV_LENGTH_S(vector) ? N_VMin_Serial(vector) : INFINITY);
}

LF_VECTORISED static void Combine(double a, N_Vector first, double b, N_Vector second, N_Vector sum)
{
  const double *x = NV_DATA_S(first), *y = NV_DATA_S(second);
  const ptrdiff_t size = NV_LENGTH_S(sum);
  double *z = NV_DATA_S(sum);

#pragma omp simd
  for (ptrdiff_t i = 0; i < size; i++) z[i] = a * x[i] + b * y[i];
}

LF_VECTORISED static void Scale(double factor, N_Vector vector, N_Vector product)
{
  const double *x = NV_DATA_S(vector);
  const ptrdiff_t size = NV_LENGTH_S(product);
  double *z = NV_DATA_S(product);

#pragma omp simd
  for (ptrdiff_t i = 0; i < size; i++) z[i] = factor * x[i];
}

static N_Vector Clone(N_Vector original)
{
  const Content *content = ContentOf(original);
  N_Vector clone = LfStateVectorCreate(content->comm, (int)NV_LENGTH_S(original), content->length, original->sunctx);

  if (!clone) return NULL;
  NV_OWN_DATA_S(clone) = SUNTRUE;
  NV_DATA_S(clone) = calloc((size_t)NV_LENGTH_S(clone) + 1, sizeof(double));
  if (NV_DATA_S(clone)) return clone;
  N_VDestroy(clone);
  return NULL;
}

N_Vector LfStateVectorCreate(MPI_Comm comm, int size, double length, SUNContext context)
{
  N_Vector vector = N_VNewEmpty_Serial(size, context);
  Content *content = vector ? realloc(vector->content, sizeof *content) : NULL;

  if (!content) {
    N_VDestroy(vector);
    return NULL;
  }
  content->comm = comm;
  content->length = length;
  vector->content = content;
  vector->ops->nvclone = Clone;
  vector->ops->nvwrmsnorm = WeightedNorm;
  vector->ops->nvmaxnorm = Largest;
  vector->ops->nvmin = Least;
  vector->ops->nvlinearsum = Combine;
  vector->ops->nvscale = Scale;
  return vector;
}
