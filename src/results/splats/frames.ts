/** With its offset, or with the source line that decode_stacktrace.sh puts in the offset's place. */
const SYMBOL = String.raw`([A-Za-z_][\w.$]*)(?:\+0x[0-9a-f]+/0x[0-9a-f]+| \(\S+:\d+)`;
const FRAME = new RegExp(String.raw`^(?:\[<[0-9a-f]+>\] ){0,2}(\? )?\(?${SYMBOL}`);
const PROGRAM_COUNTER = new RegExp(`^(?:[RE]IP: (?:[0-9a-f]{4}:)?|e?pc : |PC is at )${SYMBOL}`);

/** Functions that report a fault, or that only check their caller's arguments. */
const REPORTING_CODE = new RegExp(
  `^_*(?:${[
    "show_(?:stack|regs|trace\\w*)|dump_(?:stack|backtrace|trace)\\w*|unwind_backtrace|sched_show_task",
    "v?panic|nmi_panic|check_panic_on_warn|v?printk\\w*|warn|warn_slowpath\\w*|warn_printk|report_bug",
    "die\\w*|oops_end|make_task_dead|do_exit|do_group_exit|bug_handler|handle_bug|handle_invalid_op",
    "(?:asm_)?exc_\\w+|do_(?:error_)?trap|page_fault_oops|do_(?:user_addr|page|kernel|translation)_fault",
    "do_mem_abort|el1h?_\\w+|(?:asm_)?sysvec_\\w+",
    "segv|segv_handler|relay_signal|(?:hard|sig)_handler\\w*",
    "(?:kasan|asan|hwasan|kfence|kmsan|kcsan|ubsan)_\\w+|print_(?:report|address_description)|check_slab_\\w+",
    "handle_(?:overflow|null_ptr_deref|misaligned_access|object_size_mismatch)|stack_chk_fail",
    "fortify_(?:panic|report)|refcount_warn_saturate|list_\\w+_valid\\w*|debug_print_object",
    "might_(?:sleep|resched|fault|alloc)|cant_(?:sleep|migrate)|schedule\\w*|switch_to|context_switch",
    "lockdep_\\w+|lock_(?:acquire|release|acquired|contended)|print_\\w+_bug|check_(?:noncircular|prevs?_add)",
    "print_bad_irq_dependency|check_irq_usage|validate_chain|mark_lock\\w*|mark_usage|register_lock_class",
    "watchdog_timer_fn|(?:print|check)_\\w*cpu_stall\\w*|rcu_(?:dump_cpu_stacks|sched_clock_irq)|dump_cpu_task",
    "nmi_\\w*backtrace\\w*|(?:spin|rwlock)_(?:dump|bug)|do_raw_\\w+lock|wait_for_(?:common|completion)\\w*",
    "check_preemption_disabled|debug_smp_processor_id|debug_check_no_\\w+",
    "raw_(?:spin|read|write)_\\w*lock\\w*|(?:rt_)?mutex_(?:un)?lock\\w*|(?:down|up)_(?:read|write)\\w*",
  ].join("|")})$`,
);

/** Drops what the compiler adds to a name: `.cold`, `.isra.0`, `.constprop.0`. */
export function plainName(symbol: string): string {
  return symbol.split(".", 1)[0] ?? symbol;
}

export function isReportingCode(name: string): boolean {
  return REPORTING_CODE.test(name);
}

/** A line of a stack trace. One that is not reliable is a stale address that happened to be on the stack. */
export function readFrame(text: string): { name: string; reliable: boolean } | null {
  const match = FRAME.exec(text);
  return match?.[2] ? { name: plainName(match[2]), reliable: !match[1] } : null;
}

/** The function in a register dump's program counter. */
export function readProgramCounter(text: string): string | null {
  const symbol = PROGRAM_COUNTER.exec(text)?.[1];
  return symbol ? plainName(symbol) : null;
}
