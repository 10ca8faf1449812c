/*
 * Goes before lib/kunit/executor.c in a kernel that is built for coverage. A KUnit kernel runs no program that could
 * read debugfs, so this prints the counters on the console: the boot's, and after each suite those of its cases that
 * passed and of those that did not. Each object is a .gcda file in hexadecimal words, with only the functions that ran.
 */
#include <kunit/test.h>
#include <linux/init.h>
#include <linux/irqflags.h>
#include <linux/slab.h>

#define TESTEDBY static __attribute__((no_profile_instrument_function))

#define TESTEDBY_MAGIC 0x67636461
#define TESTEDBY_TAG_FUNCTION 0x01000000
#define TESTEDBY_TAG_ARCS 0x01a10000

/* What gcc 12 and later leave for libgcov. */
struct testedby_function {
	const void *object;
	unsigned int ident, lineno_checksum, cfg_checksum;
	struct {
		unsigned int count;
		unsigned long long *values;
	} arcs;
};

struct testedby_object {
	unsigned int version;
	const void *next;
	unsigned int stamp, checksum;
	const char *name;
	const void *merge[];
};

struct testedby_functions {
	unsigned int count;
	const struct testedby_function **each;
};

extern const struct testedby_object *const __start_testedby_gcov[] __attribute__((weak));
extern const struct testedby_object *const __stop_testedby_gcov[] __attribute__((weak));

/* Under other names, as executor.c declares them too. */
#define TESTEDBY_SUITES(name, symbol) extern struct kunit_suite *const name[] __asm__(#symbol) __attribute__((weak))
TESTEDBY_SUITES(testedby_suites_start, __kunit_suites_start);
TESTEDBY_SUITES(testedby_suites_end, __kunit_suites_end);
TESTEDBY_SUITES(testedby_init_suites_start, __kunit_init_suites_start);
TESTEDBY_SUITES(testedby_init_suites_end, __kunit_init_suites_end);

/* Each suite as it was before its hooks were replaced. */
static struct kunit_suite *testedby_suites, *testedby_running;
static unsigned int testedby_suite_count;
/* The counters that were collected and not yet printed. */
static unsigned long long *testedby_passed, *testedby_failed;

/* Every object refers to it, and nothing calls it. */
void __gcov_merge_add(long long *values, unsigned int count);
__attribute__((weak, no_profile_instrument_function)) void __gcov_merge_add(long long *values, unsigned int count)
{
}

/* They follow the merge functions, whose number depends on the compiler. Only the first of those is set. */
TESTEDBY const struct testedby_functions *testedby_functions_of(const struct testedby_object *object)
{
	const void *const *word = object->merge + 1;

	while (!*word)
		word++;
	return (const void *)word;
}

#define testedby_for_each_function(object, function) \
	for (const struct testedby_object *const *object = __start_testedby_gcov; object < __stop_testedby_gcov; object++) \
		for (const struct testedby_function *const *function = testedby_functions_of(*object)->each, \
		     *const *end = function + testedby_functions_of(*object)->count; function < end; function++)

/* Moves the counters to `sum`, or only clears them. */
TESTEDBY void testedby_collect(unsigned long long *sum)
{
	unsigned long flags, at = 0;

	local_irq_save(flags);
	testedby_for_each_function(object, function) {
		for (unsigned int i = 0; i < (*function)->arcs.count; i++, at++) {
			if (sum)
				sum[at] += (*function)->arcs.values[i];
			(*function)->arcs.values[i] = 0;
		}
	}
	local_irq_restore(flags);
}

static char testedby_line[800];
static unsigned int testedby_length;

TESTEDBY void testedby_flush(void)
{
	if (testedby_length)
		pr_info("testedby-gcov words%s\n", testedby_line);
	testedby_length = 0;
}

TESTEDBY void testedby_word(unsigned int word)
{
	if (testedby_length > sizeof(testedby_line) - 10)
		testedby_flush();
	testedby_length += sprintf(testedby_line + testedby_length, " %x", word);
}

#define testedby_words(...) \
	do { \
		const unsigned int words[] = { __VA_ARGS__ }; \
		for (unsigned int at = 0; at < sizeof(words) / sizeof(*words); at++) \
			testedby_word(words[at]); \
	} while (0)

TESTEDBY void testedby_print(unsigned long long *sum, const char *what, const char *suite)
{
	const struct testedby_object *printed = NULL;

	testedby_for_each_function(object, function) {
		unsigned int i, count = (*function)->arcs.count;
		unsigned long long *values = sum;

		sum += count;
		for (i = 0; i < count && !values[i]; i++)
			;
		if (i == count)
			continue;
		if (printed != *object) {
			printed = *object;
			testedby_flush();
			pr_info("testedby-gcov object %s\n", printed->name);
			testedby_words(TESTEDBY_MAGIC, printed->version, printed->stamp, printed->checksum);
		}
		testedby_words(TESTEDBY_TAG_FUNCTION, 12, (*function)->ident, (*function)->lineno_checksum,
			       (*function)->cfg_checksum, TESTEDBY_TAG_ARCS, count * 8);
		for (i = 0; i < count; i++) {
			testedby_words(values[i], values[i] >> 32);
			values[i] = 0;
		}
	}
	testedby_flush();
	pr_info("testedby-gcov %s %s\n", what, suite);
}

TESTEDBY int testedby_suite_init(struct kunit_suite *suite)
{
	testedby_collect(testedby_running ? NULL : testedby_passed);
	if (!testedby_running) {
		testedby_print(testedby_passed, "boot", "");
		testedby_collect(NULL);
	}
	/* A filter copies the suites, and two may have one name. */
	for (testedby_running = testedby_suites; testedby_running < testedby_suites + testedby_suite_count - 1; testedby_running++)
		if (!strcmp(testedby_running->name, suite->name) &&
		    testedby_running->test_cases->run_case == suite->test_cases->run_case)
			break;
	return testedby_running->suite_init ? testedby_running->suite_init(suite) : 0;
}

TESTEDBY void testedby_case_exit(struct kunit *test)
{
	if (testedby_running->exit)
		testedby_running->exit(test);
	testedby_collect(test->status == KUNIT_SUCCESS ? testedby_passed : testedby_failed);
}

TESTEDBY void testedby_suite_exit(struct kunit_suite *suite)
{
	if (testedby_running->suite_exit)
		testedby_running->suite_exit(suite);
	testedby_collect(testedby_passed);
	testedby_print(testedby_failed, "failed", suite->name);
	testedby_print(testedby_passed, "passed", suite->name);
}

TESTEDBY void testedby_hook(struct kunit_suite *const *suite, struct kunit_suite *const *end)
{
	for (; suite < end; suite++) {
		memcpy(testedby_suites + testedby_suite_count++, *suite, sizeof(**suite));
		(*suite)->suite_init = testedby_suite_init;
		(*suite)->suite_exit = testedby_suite_exit;
		(*suite)->exit = testedby_case_exit;
	}
}

TESTEDBY int __init testedby_start(void)
{
	unsigned long suites = (testedby_suites_end - testedby_suites_start) +
			       (testedby_init_suites_end - testedby_init_suites_start);
	unsigned long counters = 1;

	testedby_for_each_function(object, function)
		counters += (*function)->arcs.count;
	testedby_suites = kvcalloc(suites, sizeof(*testedby_suites), GFP_KERNEL);
	testedby_passed = kvcalloc(2 * counters, sizeof(*testedby_passed), GFP_KERNEL);
	if (!testedby_suites || !testedby_passed)
		return 0;
	testedby_failed = testedby_passed + counters;
	testedby_hook(testedby_init_suites_start, testedby_init_suites_end);
	testedby_hook(testedby_suites_start, testedby_suites_end);
	return 0;
}
late_initcall(testedby_start);
