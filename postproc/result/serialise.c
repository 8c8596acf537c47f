/* After a header come the values, parents first: a tag, a key unless the parent is a list, and a number, a text or a
   count of members. */
#include "postproc/result/value.h"

enum { DETAIL = 0x40, DEEPEST = 32 };

typedef struct {
  uint64_t size, checksum;
} Header;

uint64_t LfHash(uint64_t hash, const void *data, size_t size)
{
  for (size_t i = 0; i < size; i++) hash = (hash ^ ((const unsigned char *)data)[i]) * UINT64_C(0x100000001b3);
  return hash;
}

uint64_t LfValueHash(uint64_t hash, const LfValue *value)
{
  if (!value) return hash;
  if (value->kind == LF_VALUE_NUMBER) return LfHash(hash, &value->number, sizeof value->number);
  hash = LfHash(hash, value->text, strlen(value->text) + 1);
  LfForEachChild (member, value) hash = LfValueHash(hash, member);
  return hash;
}

/* Without data, only counts. */
static void Put(LfBytes *out, const void *data, size_t size)
{
  if (out->data) memcpy(out->data + out->size, data, size);
  out->size += size;
}

static void PutMembers(LfBytes *out, const LfValue *parent)
{
  Put(out, &parent->count, sizeof parent->count);
  LfForEachChild (value, parent) {
    Put(out, &(char){(char)(value->kind | (value->detail ? DETAIL : 0))}, 1);
    if (parent->kind == LF_VALUE_RECORD) Put(out, value->key, strlen(value->key) + 1);
    if (value->kind == LF_VALUE_LIST || value->kind == LF_VALUE_RECORD)
      PutMembers(out, value);
    else if (value->kind == LF_VALUE_TEXT)
      Put(out, value->text, strlen(value->text) + 1);
    else
      Put(out, &value->number, sizeof value->number);
  }
}

PetscErrorCode LfValuePack(const LfValue *record, LfArena *arena, LfBytes *bytes)
{
  LfBytes measured = {0};

  PutMembers(&measured, record);
  *bytes = (LfBytes){.size = sizeof(Header)};
  PetscCall(LfAllocate(arena, sizeof(Header) + measured.size, &bytes->data));
  PutMembers(bytes, record);
  const Header header = {measured.size, LfHash(LF_EMPTY_HASH, bytes->data + sizeof header, measured.size)};
  memcpy(bytes->data, &header, sizeof header);
  return PETSC_SUCCESS;
}

static void WriteBytes(FILE *file, const void *content)
{
  const LfBytes *bytes = content;
  (void)fwrite(bytes->data, 1, bytes->size, file);
}

PetscErrorCode LfValueSave(MPI_Comm comm, const char *path, const LfValue *record)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  LfBytes bytes;

  PetscCall(LfValuePack(record, &arena, &bytes));
  return LfFileWrite(comm, path, WriteBytes, &bytes);
}

static bool Take(LfBytes *in, void *data, size_t size)
{
  if (size > in->size) return false;
  if (data) memcpy(data, in->data, size);
  in->data += size;
  in->size -= size;
  return true;
}

static const char *TakeText(LfBytes *in)
{
  const char *text = in->data;
  return Take(in, NULL, strnlen(text, in->size) + 1) ? text : NULL;
}

static bool TakeMembers(LfBytes *in, LfValue *parent, int depth);

static bool TakeMember(LfBytes *in, LfValue *parent, int depth)
{
  unsigned char tag;

  if (!Take(in, &tag, 1) || (tag & ~DETAIL) > LF_VALUE_RECORD) return false;
  const LfValueKind kind = (LfValueKind)(tag & ~DETAIL);
  const char *key = parent->kind == LF_VALUE_RECORD ? TakeText(in) : NULL;
  const char *text = kind == LF_VALUE_TEXT ? TakeText(in) : "";
  if (!text || (!key && parent->kind == LF_VALUE_RECORD)) return false;
  LfValue *value = kind == LF_VALUE_TEXT ? LfValueAddText(parent, key, text) : LfValueAdd(parent, key, kind);
  if (!value) return false;
  value->detail = tag & DETAIL;
  if (kind == LF_VALUE_LIST || kind == LF_VALUE_RECORD) return TakeMembers(in, value, depth + 1);
  return kind == LF_VALUE_TEXT || Take(in, &value->number, sizeof value->number);
}

static bool TakeMembers(LfBytes *in, LfValue *parent, int depth)
{
  int count;
  bool ok = depth < DEEPEST && Take(in, &count, sizeof count);

  for (int i = 0; ok && i < count; i++) ok = TakeMember(in, parent, depth);
  return ok;
}

LfValue *LfValueUnpack(LfBytes *bytes, LfArena *arena)
{
  Header header;

  if (!Take(bytes, &header, sizeof header)) return NULL;
  LfBytes body = {bytes->data, header.size};
  if (!Take(bytes, NULL, body.size) || LfHash(LF_EMPTY_HASH, body.data, body.size) != header.checksum) return NULL;
  LfValue *record = LfValueCreateRoot(arena);
  return record && TakeMembers(&body, record, 0) ? record : NULL;
}
