/* An addition costs less than storing its result and loading it again, which is what an interpreter must do. So on
   x86-64 with AVX2 each run of plain arithmetic becomes one loop of machine code, which keeps its values in vector
   registers. Every operation rounds as it does in execute.c, which serves all other machines and operations.

   A model's text chooses only among the instructions below: even its constants are loaded from memory. */
#include "models/expr/instructions.h"

enum {
  YMM_COUNT = 16,
  MAX_PINNED = 8,              /* constants that stay in vector registers for a whole loop */
  PINNED = INT_MAX,            /* their time of last use */
  LONGEST_RUN = 64,            /* beyond this the processor no longer overlaps the turns of a loop */
  BYTES_PER_INSTRUCTION = 256, /* at most, were it a run of its own with every load and store */
  EMPTY = -1,
};

/* The general registers that a function need not restore. Each base keeps one address for a whole loop, and all other
   addresses pass through rax. */
enum { RAX = 0, RCX = 1, RDI = 7, MAX_BASES = 5 };
static const int BASES[MAX_BASES] = {2, 8, 9, 10, 11};

/* Added to a general register, as an operand: the memory at that register plus rcx. */
enum { MEMORY = 16 };

/* The opcode, in the 0F map with the prefix 66; or with this bit in the 0F38 map with W set. */
enum { FUSED_MAP = 0x100 };
enum {
  VMOVUPD_LOAD = 0x10,
  VMOVUPD_STORE = 0x11,
  VSQRTPD = 0x51,
  VXORPD = 0x57,
  VADDPD = 0x58,
  VMULPD = 0x59,
  VSUBPD = 0x5C,
  VDIVPD = 0x5E,
  VPSLLQ = 0x73,
  VPCMPEQD = 0x76,
  VFMADD231PD = FUSED_MAP | 0xB8,
};

/* The vector registers are a cache of the program's registers. */
typedef struct {
  int holds;  /* a register of the program, or EMPTY */
  int used;   /* when it last was; 0 if it is empty */
  bool dirty; /* memory does not have the value yet */
} Ymm;

typedef struct {
  unsigned char *at;
  Ymm ymm[YMM_COUNT];
  int clock;
  int bases, based[MAX_BASES]; /* the registers of the program whose addresses the bases hold */
} Assembler;

static void Put(Assembler *assembler, size_t count, const void *bytes)
{
  memcpy(assembler->at, bytes, count);
  assembler->at += count;
}

#define PUT(assembler, ...) Put(assembler, sizeof((unsigned char[]){__VA_ARGS__}), (unsigned char[]){__VA_ARGS__})

/* A 256-bit instruction with the three-byte VEX prefix. An unused `first` is 0. */
static void PutVector(Assembler *assembler, int opcode, int target, int first, int second)
{
  const bool fused = opcode & FUSED_MAP;
  const int low_registers = (target & 8 ? 0 : 0x80) | 0x40 | (second & 8 ? 0 : 0x20);

  PUT(assembler, 0xC4, low_registers | (fused ? 2 : 1), (fused ? 0x80 : 0) | (15 - first) << 3 | 5, opcode & 0xFF);
  if (second >= MEMORY)
    PUT(assembler, (target & 7) << 3 | 4, RCX << 3 | (second & 7));
  else
    PUT(assembler, 0xC0 | (target & 7) << 3 | (second & 7));
}

/* mov general, [rdi + 8 * of] */
static void PutAddress(Assembler *assembler, int general, int of)
{
  PUT(assembler, general < 8 ? 0x48 : 0x4C, 0x8B, 0x80 | (general & 7) << 3 | RDI);
  Put(assembler, sizeof(int32_t), &(int32_t){(int32_t)sizeof(double *) * of});
}

static void PutTransfer(Assembler *assembler, int opcode, int ymm)
{
  const int holds = assembler->ymm[ymm].holds;
  int base = 0;

  while (base < assembler->bases && assembler->based[base] != holds) base++;
  if (base == MAX_BASES)
    PutAddress(assembler, RAX, holds);
  else if (base == assembler->bases)
    assembler->based[assembler->bases++] = holds;
  PutVector(assembler, opcode, ymm, 0, MEMORY + (base == MAX_BASES ? RAX : BASES[base]));
}

static void Vacate(Assembler *assembler, int ymm)
{
  if (assembler->ymm[ymm].dirty) PutTransfer(assembler, VMOVUPD_STORE, ymm);
  assembler->ymm[ymm] = (Ymm){.holds = EMPTY};
}

/* Takes the vector register that has been idle longest. */
static int Claim(Assembler *assembler, int holds, bool dirty)
{
  int idlest = 0;

  for (int ymm = 1; ymm < YMM_COUNT; ymm++)
    if (assembler->ymm[ymm].used < assembler->ymm[idlest].used) idlest = ymm;
  Vacate(assembler, idlest);
  assembler->ymm[idlest] = (Ymm){holds, ++assembler->clock, dirty};
  return idlest;
}

/* YMM_COUNT if no vector register has it. */
static int Find(const Assembler *assembler, int wanted)
{
  int ymm = 0;

  while (ymm < YMM_COUNT && assembler->ymm[ymm].holds != wanted) ymm++;
  return ymm;
}

static int Fetch(Assembler *assembler, int wanted)
{
  int ymm = Find(assembler, wanted);

  if (ymm == YMM_COUNT) {
    ymm = Claim(assembler, wanted, false);
    PutTransfer(assembler, VMOVUPD_LOAD, ymm);
  }
  if (assembler->ymm[ymm].used != PINNED) assembler->ymm[ymm].used = ++assembler->clock;
  return ymm;
}

/* 0 for an operation that is left to the interpreter. */
static int Opcode(LfOp op)
{
  switch (op) {
  case LF_OP_ADD: return VADDPD;
  case LF_OP_SUB: return VSUBPD;
  case LF_OP_MUL: return VMULPD;
  case LF_OP_DIV: return VDIVPD;
  case LF_OP_FMA: return VFMADD231PD;
  case LF_OP_SQRT: return VSQRTPD;
  case LF_OP_NEG: return VXORPD;
  default: return 0;
  }
}

static void PutSignBits(Assembler *assembler, int ymm)
{
  enum { SHIFT_LEFT = 6 }; /* this opcode continues in the place of the target */

  PutVector(assembler, VPCMPEQD, ymm, ymm, ymm);
  PutVector(assembler, VPSLLQ, SHIFT_LEFT, ymm, ymm);
  PUT(assembler, 63);
}

static void PutInstruction(Assembler *assembler, const LfInstruction *instruction)
{
  const LfOp op = instruction->op;
  int operand[3] = {0};

  for (int i = 0; i < LfOpArity(op); i++) operand[i] = Fetch(assembler, instruction->operand[i]);
  const int result = Claim(assembler, instruction->result, true);
  if (op == LF_OP_FMA) PutVector(assembler, VMOVUPD_LOAD, result, 0, operand[2]);
  if (op == LF_OP_NEG) {
    PutSignBits(assembler, result);
    operand[1] = result;
  }
  if (op == LF_OP_SQRT)
    PutVector(assembler, VSQRTPD, result, 0, operand[0]);
  else
    PutVector(assembler, Opcode(op), result, operand[0], operand[1]);
  for (int i = 0; i < LfOpArity(op); i++)
    if (instruction->last_read[i]) assembler->ymm[operand[i]] = (Ymm){.holds = EMPTY};
}

/* Returns how many: they take the first vector registers. */
static int PinConstants(Assembler *assembler, const LfInstruction *run)
{
  int pinned = 0;

  for (const LfInstruction *next = run; next < run + run->span; next++)
    for (int i = 0; i < LfOpArity(next->op) && pinned < MAX_PINNED; i++)
      if (next->constant[i] && Find(assembler, next->operand[i]) == YMM_COUNT)
        assembler->ymm[pinned++] = (Ymm){.holds = next->operand[i], .used = PINNED};
  return pinned;
}

static void PutJumpTarget(Assembler *assembler, const unsigned char *target)
{
  Put(assembler, sizeof(int32_t), &(int32_t){(int32_t)(target - (assembler->at + sizeof(int32_t)))});
}

/* rdi has the registers' addresses and rsi their length, and rcx runs along them. */
static void PutLoop(Assembler *assembler, const LfInstruction *run, int pinned)
{
  const unsigned char *top = assembler->at;

  for (int i = 0; i < run->span; i++) PutInstruction(assembler, &run[i]);
  for (int ymm = pinned; ymm < YMM_COUNT; ymm++) Vacate(assembler, ymm);
  PUT(assembler, 0x48, 0x83, 0xC1, 32); /* add rcx, 32 */
  PUT(assembler, 0x48, 0x39, 0xF1);     /* cmp rcx, rsi */
  PUT(assembler, 0x0F, 0x82);           /* jb */
  PutJumpTarget(assembler, top);
  PUT(assembler, 0xC5, 0xF8, 0x77); /* vzeroupper */
  PUT(assembler, 0xC3);             /* ret */
}

/* The entry comes after the loop, because only then is it known which addresses the loop wants. */
static LfNativeLoop PutFunction(Assembler *assembler, const LfInstruction *run)
{
  unsigned char *top = assembler->at;

  *assembler = (Assembler){.at = top};
  for (int ymm = 0; ymm < YMM_COUNT; ymm++) Vacate(assembler, ymm);
  const int pinned = PinConstants(assembler, run);
  PutLoop(assembler, run, pinned);

  const LfNativeLoop entry = (LfNativeLoop)assembler->at;
  PUT(assembler, 0xF3, 0x0F, 0x1E, 0xFA); /* endbr64 */
  PUT(assembler, 0x31, 0xC9);             /* xor ecx, ecx */
  for (int base = 0; base < assembler->bases; base++) PutAddress(assembler, BASES[base], assembler->based[base]);
  for (int ymm = 0; ymm < pinned; ymm++) {
    PutAddress(assembler, RAX, assembler->ymm[ymm].holds);
    PutVector(assembler, VMOVUPD_LOAD, ymm, 0, MEMORY + RAX);
  }
  PUT(assembler, 0xE9); /* jmp */
  PutJumpTarget(assembler, top);
  return entry;
}

static bool IsAvailable(void)
{
#if defined(__x86_64__) && defined(__linux__) && !defined(LF_PORTABLE)
  return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
#else
  return false;
#endif
}

void LfProgramAccelerate(LfProgram *program, LfArena *arena)
{
  LfInstruction *end = program->code + program->length;
  const size_t room = (size_t)program->length * BYTES_PER_INSTRUCTION;
  unsigned char *pages = room && IsAvailable() ? LfArenaTakePages(arena, room) : NULL;
  Assembler assembler = {.at = pages};

  if (!pages) return;
  for (LfInstruction *run = program->code; run < end; run += PetscMax(run->span, 1)) {
    while (run + run->span < end && run->span < LONGEST_RUN && Opcode(run[run->span].op)) run->span++;
    if (run->span) run->native = PutFunction(&assembler, run);
  }
  if (LfSealPages(pages)) return;
  for (LfInstruction *instruction = program->code; instruction < end; instruction++) instruction->native = NULL;
}
