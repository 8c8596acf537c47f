/* The table of options, and the list of arguments. */
#include "tests/harness/harness.h"

#include "postproc/estimators/kramers.h"
#include "support/arguments.h"
#include "support/option_table.h"

START_TEST(each_name_has_one_row)
{
  for (const LfOption *option = LF_OPTIONS; option->name; option++)
    ck_assert_ptr_eq(LfOptionNamed(option->name), option);
  ck_assert_str_eq(LfOptionNamed("-MODEL_c")->name, "-model_NAME");
  ck_assert_ptr_null(LfOptionNamed("-model_")->name);
}
END_TEST

START_TEST(the_limits_are_the_estimators)
{
  ck_assert_double_eq(LfOptionNamed("-blocks")->lo, LF_FEWEST_BLOCKS);
  ck_assert_double_eq(LfOptionNamed("-blocks")->hi, LF_SEGMENTS);
  ck_assert_double_eq(LfOptionNamed("-noise_degree")->hi, LF_MAX_NOISE_DEGREE);
}
END_TEST

START_TEST(arguments_keep_order_and_repeats)
{
  char *words[] = {"-target_up", "x>1", "-json", "-target_down", "-1", "-target_up", "x>2", "stray"};
  const LfArgument expected[] = {
      {"-target_up", "x>1"}, {"-json", ""}, {"-target_down", "-1"}, {"-target_up", "x>2"}, {NULL, "stray"}};
  LfScoped(LfArenaRelease) LfArena arena = {0};
  LfArguments arguments;

  OK(LfArgumentsParse(LfLength(words), words, &arena, &arguments));
  ck_assert_int_eq(arguments.count, LfLength(expected));
  for (int i = 0; i < arguments.count; i++) {
    ck_assert_pstr_eq(arguments.item[i].name, expected[i].name);
    ck_assert_str_eq(arguments.item[i].text, expected[i].text);
  }
}
END_TEST

void AddTests(TCase *quick, TCase *slow)
{
  (void)slow;
  tcase_add_test(quick, each_name_has_one_row);
  tcase_add_test(quick, the_limits_are_the_estimators);
  tcase_add_test(quick, arguments_keep_order_and_repeats);
}
