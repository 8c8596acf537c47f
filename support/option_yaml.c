/* Options in YAML or JSON, with PETSc's conventions: nested keys, lists, merges with <<, and keys that begin with $$.
 */
#include "support/option_syntax.h"
#include "support/option_table.h"
#include "support/text.h"

#include <yaml.h>

/* A few aliases can stand for any number of values, so those are counted as they are written out. */
enum { DEEPEST = 32, MOST_ANCHORS = 1024, MOST_STEPS = 1 << 22, LONGEST_VALUE = 1 << 22 };

typedef struct {
  const LfOptionsText *text;
  LfGivenOptions *options;
  yaml_document_t document;
  int depth;
  size_t steps; /* nodes and letters so far */
} Walk;

static int LineOf(const yaml_node_t *node)
{
  return (int)node->start_mark.line + 1;
}

#define RequireAt(condition, walk, node, cause)                                                                        \
  LfRequire(condition, (walk)->text->comm, "%s:%d: %s", (walk)->text->source, LineOf(node), cause)

static const char *TextOf(const yaml_node_t *node)
{
  return (const char *)node->data.scalar.value;
}

static bool IsBareWord(const yaml_node_t *node, const char *words)
{
  LfMessage lower = LfFormat("%s", TextOf(node));
  return node->data.scalar.style == YAML_PLAIN_SCALAR_STYLE && !PetscStrtolower(lower.text) &&
         LfListHas(words, lower.text);
}

static PetscErrorCode Add(Walk *walk, const yaml_node_t *node, const char *name, const char *value)
{
  const LfOptionsText *text = walk->text;

  walk->steps += strlen(value);
  RequireAt(walk->steps <= MOST_STEPS + strlen(text->text), walk, node, "the aliases stand for too much");
  const LfGivenOption option = {LfArenaText(text->arena, name), LfArenaText(text->arena, value), text->source,
                                LineOf(node), false};
  return LfGivenOptionsAdd(text->comm, text->arena, option, walk->options);
}

/* A null leaves an option out. So does false for a file, which nobody means as its name. */
static PetscErrorCode AddScalar(Walk *walk, const char *name, const yaml_node_t *node)
{
  const LfOption *option = LfOptionNamed(name);
  const bool names_file = option->name && strstr(option->example, "FILE");

  if (IsBareWord(node, "null,~") || (names_file && IsBareWord(node, "false,no,off"))) return PETSC_SUCCESS;
  RequireAt(!names_file || !IsBareWord(node, "true,yes,on"), walk, node,
            LfFormat("%s takes the name of a file, not '%s'", name, TextOf(node)).text);
  return Add(walk, node, name, TextOf(node));
}

static PetscErrorCode AddMapping(Walk *walk, const char *prefix, const yaml_node_t *node);

/* An item is a scalar, or one key with its value. The key is then listed, and the value is an option of its own. */
static PetscErrorCode ListItem(Walk *walk, const char *name, const yaml_node_t *item, const char **listed)
{
  if (item->type == YAML_MAPPING_NODE && item->data.mapping.pairs.top - item->data.mapping.pairs.start == 1) {
    PetscCall(AddMapping(walk, LfFormat("%s_", name).text, item));
    item = yaml_document_get_node(&walk->document, item->data.mapping.pairs.start->key);
  }
  RequireAt(item->type == YAML_SCALAR_NODE, walk, item, "a list must hold plain values");
  *listed = LfStartsWith(TextOf(item), "$$") ? "" : TextOf(item);
  return PETSC_SUCCESS;
}

static PetscErrorCode AddSequence(Walk *walk, const char *name, const yaml_node_t *node)
{
  LfScoped(LfArenaRelease) LfArena scratch = {0};
  const yaml_node_item_t *items = node->data.sequence.items.start;
  const ptrdiff_t count = node->data.sequence.items.top - items;
  const char **listed;
  size_t length = 0;
  char *joined;

  walk->steps += (size_t)count;
  PetscCall(LfAllocate(&scratch, count + 1, &listed));
  for (ptrdiff_t i = 0; i < count; i++) {
    PetscCall(ListItem(walk, name, yaml_document_get_node(&walk->document, items[i]), &listed[i]));
    length += strlen(listed[i]) + 1;
    RequireAt(length <= LONGEST_VALUE, walk, node, "the list is too long");
  }
  PetscCall(LfAllocate(&scratch, length + 1, &joined));
  char *end = joined;
  for (ptrdiff_t i = 0; i < count; i++)
    if (*listed[i]) end = stpcpy(stpcpy(end, end > joined ? "," : ""), listed[i]);
  return Add(walk, node, name, joined);
}

static PetscErrorCode Merge(Walk *walk, const char *prefix, const yaml_node_t *node)
{
  if (node->type != YAML_SEQUENCE_NODE) return AddMapping(walk, prefix, node);
  for (const yaml_node_item_t *item = node->data.sequence.items.start; item < node->data.sequence.items.top; item++)
    PetscCall(AddMapping(walk, prefix, yaml_document_get_node(&walk->document, *item)));
  return PETSC_SUCCESS;
}

static PetscErrorCode Include(Walk *walk, const char *prefix, const yaml_node_t *path)
{
  if (prefix[1]) PetscCall(Add(walk, path, "-prefix_push", prefix + 1));
  PetscCall(Add(walk, path, "-options_file_yaml", TextOf(path)));
  return prefix[1] ? Add(walk, path, "-prefix_pop", "") : PETSC_SUCCESS;
}

static PetscErrorCode AddPair(Walk *walk, const char *prefix, const yaml_node_t *key, const yaml_node_t *value)
{
  RequireAt(key->type == YAML_SCALAR_NODE, walk, key, "a key must be a plain name");
  if (!strcmp(TextOf(key), "<<")) return Merge(walk, prefix, value);
  if (LfStartsWith(TextOf(key), "$$")) {
    const bool includes = value->type == YAML_SCALAR_NODE && LfEndsWith((const char *)value->tag, "!include");
    return includes ? Include(walk, prefix, value) : PETSC_SUCCESS;
  }
  const LfMessage name = LfFormat("%s%s", prefix, TextOf(key) + strspn(TextOf(key), "-"));
  if (value->type == YAML_SCALAR_NODE) return AddScalar(walk, name.text, value);
  if (value->type == YAML_SEQUENCE_NODE) return AddSequence(walk, name.text, value);
  return AddMapping(walk, LfFormat("%s_", name.text).text, value);
}

static PetscErrorCode AddMapping(Walk *walk, const char *prefix, const yaml_node_t *node)
{
  RequireAt(node->type == YAML_MAPPING_NODE, walk, node, "expected lines such as 'model: wong-wang'");
  RequireAt(++walk->depth <= DEEPEST, walk, node, "an alias contains itself");
  for (const yaml_node_pair_t *pair = node->data.mapping.pairs.start; pair < node->data.mapping.pairs.top; pair++) {
    walk->steps += LF_MAX_OPTION_LETTERS;
    RequireAt(walk->steps <= MOST_STEPS + strlen(walk->text->text), walk, node, "there are too many keys");
    PetscCall(AddPair(walk, prefix, yaml_document_get_node(&walk->document, pair->key),
                      yaml_document_get_node(&walk->document, pair->value)));
  }
  walk->depth--;
  return PETSC_SUCCESS;
}

static PetscErrorCode BeginParser(const LfOptionsText *text, yaml_parser_t *parser)
{
  PetscCheck(yaml_parser_initialize(parser), PETSC_COMM_SELF, PETSC_ERR_MEM, "out of memory");
  yaml_parser_set_input_string(parser, (const unsigned char *)text->text, strlen(text->text));
  return PETSC_SUCCESS;
}

static PetscErrorCode RefuseSyntax(const LfOptionsText *text, const yaml_parser_t *parser)
{
  LfRefuse(text->comm, "%s:%d: this is not YAML: %s", text->source, (int)parser->problem_mark.line + 1,
           parser->problem ? parser->problem : "it cannot be read");
}

/* The time that libyaml takes to load a document grows as the square of its depth, and of its anchors. */
static PetscErrorCode CheckSize(const LfOptionsText *text)
{
  LfScoped(yaml_parser_delete) yaml_parser_t parser = {0};
  int depth = 0, anchors = 0;

  PetscCall(BeginParser(text, &parser));
  for (;;) {
    LfScoped(yaml_token_delete) yaml_token_t token = {0};
    if (!yaml_parser_scan(&parser, &token)) return RefuseSyntax(text, &parser);
    switch (token.type) {
    case YAML_STREAM_END_TOKEN: return PETSC_SUCCESS;
    case YAML_ANCHOR_TOKEN: anchors++; break;
    case YAML_BLOCK_SEQUENCE_START_TOKEN:
    case YAML_BLOCK_MAPPING_START_TOKEN:
    case YAML_FLOW_SEQUENCE_START_TOKEN:
    case YAML_FLOW_MAPPING_START_TOKEN: depth++; break;
    case YAML_BLOCK_END_TOKEN:
    case YAML_FLOW_SEQUENCE_END_TOKEN:
    case YAML_FLOW_MAPPING_END_TOKEN: depth = PetscMax(depth - 1, 0); break;
    default: break;
    }
    LfRequire(depth <= DEEPEST && anchors <= MOST_ANCHORS, text->comm,
              "%s:%d: YAML may be nested at most %d deep, and have at most %d anchors", text->source,
              (int)token.start_mark.line + 1, DEEPEST, MOST_ANCHORS);
  }
}

PetscErrorCode LfOptionsParseYaml(const LfOptionsText *text, LfGivenOptions *options)
{
  LfScoped(yaml_parser_delete) yaml_parser_t parser = {0};
  Walk walk = {.text = text, .options = options};

  PetscCall(CheckSize(text));
  PetscCall(BeginParser(text, &parser));
  for (;;) {
    if (!yaml_parser_load(&parser, &walk.document)) return RefuseSyntax(text, &parser);
    const yaml_node_t *root = yaml_document_get_root_node(&walk.document);
    const bool empty = !root || (root->type == YAML_SCALAR_NODE && !*TextOf(root));
    const PetscErrorCode code = empty ? PETSC_SUCCESS : AddMapping(&walk, "-", root);
    yaml_document_delete(&walk.document);
    if (code || !root) return code;
  }
}
