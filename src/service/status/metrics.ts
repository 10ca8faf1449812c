import { Counter, collectDefaultMetrics, Gauge, Histogram, Registry } from "prom-client";
import type { Verdict } from "../../model/report.js";
import type { Status } from "./status.js";

type Sample = [labels: Record<string, string>, value: number];

interface GaugeSpec {
  help: string;
  labelNames: string[];
  samples(status: Status): Sample[];
}

const GAUGES: Record<string, GaugeSpec> = {
  series: {
    help: "Series in the store, by state.",
    labelNames: ["state"],
    samples: ({ series }) => Object.entries(series).map(([state, count]) => [{ state }, count]),
  },
  intake: {
    help: "Mail that is not being tested, by state.",
    labelNames: ["state"],
    samples: ({ intake }) => Object.entries(intake).map(([state, count]) => [{ state }, count]),
  },
  jobs_waiting: {
    help: "Jobs that wait for a worker.",
    labelNames: ["profile"],
    samples: ({ queues }) => queues.map(({ profile, waiting }) => [{ profile }, waiting]),
  },
  jobs_running: {
    help: "Jobs that workers are running.",
    labelNames: [],
    samples: ({ running }) => [[{}, running.length]],
  },
  worker_slots: {
    help: "How many jobs each connected worker runs at once.",
    labelNames: ["worker"],
    samples: ({ workers }) => workers.map(({ name, slots }) => [{ worker: name }, slots]),
  },
  source_silent_seconds: {
    help: "Time since each source last polled its remote without an error.",
    labelNames: ["source"],
    samples: ({ sources }) =>
      sources.map(({ name, heardAt }) => [{ source: name }, (Date.now() - heardAt) / 1000]),
  },
  outbox_unsent: {
    help: "Answers that are pending, held or given up on.",
    labelNames: ["destination", "state"],
    samples: ({ outbox }) => outbox.map(({ destination, state, count }) => [{ destination, state }, count]),
  },
  store_bytes: {
    help: "The part of the store that is in use.",
    labelNames: [],
    samples: ({ storeBytes }) => [[{}, storeBytes]],
  },
};

export class Metrics {
  readonly #registry = new Registry();
  readonly #verdicts = new Counter({
    name: "testedby_verdicts_total",
    help: "Runs decided, by verdict.",
    labelNames: ["verdict"],
    registers: [this.#registry],
  });
  readonly #seconds = new Histogram({
    name: "testedby_verdict_seconds",
    help: "Time from a run being due to its verdict.",
    buckets: [5, 15, 30, 60, 120, 300, 600, 1800, 3600, 14_400],
    registers: [this.#registry],
  });
  readonly #gauges = Object.entries(GAUGES).map(([name, { samples, ...settings }]) => ({
    gauge: new Gauge({ name: `testedby_${name}`, ...settings, registers: [this.#registry] }),
    samples,
  }));

  constructor() {
    collectDefaultMetrics({ register: this.#registry, eventLoopMonitoringPrecision: 100 });
  }

  countVerdict(verdict: Verdict, seconds: number): void {
    this.#verdicts.inc({ verdict });
    this.#seconds.observe(seconds);
  }

  /** In Prometheus's text format. */
  render(status: Status): Promise<string> {
    for (const { gauge, samples } of this.#gauges) {
      gauge.reset();
      for (const [labels, value] of samples(status)) gauge.inc(labels, value);
    }
    return this.#registry.metrics();
  }
}
