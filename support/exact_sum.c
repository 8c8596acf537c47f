/* Every term is cut into digits at the same places. As digits never carry, those that fall below the highest few places
   are lost alike, whether they came before the largest term or after it. */
#include "support/exact_sum.h"

enum { DIGIT_BITS = 32, FRACTION_BITS = 52, LOWEST_EXPONENT = -1075, NOT_FINITE = 0x7ff };

static void RaiseTop(LfSum *sum, int top)
{
  const int rise = top - sum->top;

  if (rise <= 0) return;
  for (int i = LF_SUM_DIGITS - 1; i >= 0; i--) sum->digit[i] = i >= rise ? sum->digit[i - rise] : 0;
  sum->top = top;
}

static void Merge(LfSum *sum, const LfSum *other)
{
  RaiseTop(sum, other->top);
  const int below = sum->top - other->top;
  for (int i = below; i < LF_SUM_DIGITS; i++) sum->digit[i] += other->digit[i - below];
  sum->spoilt |= other->spoilt;
}

void LfSumAdd(LfSum *sum, double term)
{
  uint64_t bits;

  memcpy(&bits, &term, sizeof bits);
  const int exponent = (int)(bits >> FRACTION_BITS & NOT_FINITE), shift = exponent % DIGIT_BITS;
  if (!exponent) return; /* zero, or as good as zero */
  const uint64_t one = UINT64_C(1) << FRACTION_BITS, whole = (bits & (one - 1)) | one;
  const uint64_t upper = whole >> (DIGIT_BITS - shift);
  const int64_t sign = term < 0 ? -1 : 1;
  Merge(sum,
        &(LfSum){{sign * (int64_t)(upper >> DIGIT_BITS), sign * (uint32_t)upper, sign * (uint32_t)(whole << shift)},
                 .top = exponent / DIGIT_BITS + 2,
                 .spoilt = exponent == NOT_FINITE});
}

long double LfSumValue(const LfSum *sum)
{
  long double value = 0;

  if (sum->spoilt) return NAN;
  for (int i = 0; i < LF_SUM_DIGITS; i++) value = value * 0x1p32L + sum->digit[i];
  return ldexpl(value, (sum->top - LF_SUM_DIGITS + 1) * DIGIT_BITS + LOWEST_EXPONENT);
}

static void MergeAll(void *in, void *out, int *count, MPI_Datatype *type)
{
  (void)type;
  for (int i = 0; i < *count; i++) Merge((LfSum *)out + i, (const LfSum *)in + i);
}

PetscErrorCode LfSumReduce(MPI_Comm comm, size_t bytes, void *sums)
{
  MPI_Datatype type;
  MPI_Op op;

  PetscCallMPI(MPI_Type_contiguous(sizeof(LfSum), MPI_BYTE, &type));
  PetscCallMPI(MPI_Type_commit(&type));
  PetscCallMPI(MPI_Op_create(MergeAll, true, &op));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums, (int)(bytes / sizeof(LfSum)), type, op, comm));
  PetscCallMPI(MPI_Op_free(&op));
  PetscCallMPI(MPI_Type_free(&type));
  return PETSC_SUCCESS;
}
