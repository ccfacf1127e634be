// Package metrics defines every Prometheus series in one place. No label holds anything that a user chose.
package metrics

import (
	"net/http"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"
)

var (
	registry = newRegistry()
	define   = promauto.With(prometheus.WrapRegistererWithPrefix("confab_", registry))
)

// The series.
var (
	Records       = counter("log_records_total", "Records appended to the log.")
	Commits       = counters("log_commits_total", "Group commits, by how they were written.", "method")
	CommitSeconds = histogram("log_commit_seconds", "Time to write and sync one group.")
	Duplicates    = counter("duplicates_total", "Retried sends that were answered with the first message.")
	HookFailures  = counter("hook_failures_total", "Calls to the send hook that gave no verdict.")
	Refusals      = counters("refusals_total", "Commands and reads that were refused.", "code")

	ProjectorLag        = gauges("projector_lag_records", "Log records that Postgres does not have yet.", "shard")
	ProjectorLagSeconds = gauges("projector_lag_seconds", "Age of the oldest record in the projector's last batch; 0 when idle.", "shard")
	FanoutLag           = gauges("fanout_lag_records", "Log records that the feed does not have yet.", "shard")

	Sockets        = gauge("sockets", "Open sockets.")
	SocketCloses   = counters("socket_closes_total", "Sockets that the server closed.", "code")
	Resumes        = counters("resumes_total", "Hellos with a cursor.", "outcome")
	ReplayedEvents = counter("replayed_events_total", "Events sent to resuming devices.")
)

// Handler serves the series.
func Handler() http.Handler { return promhttp.HandlerFor(registry, promhttp.HandlerOpts{}) }

func newRegistry() *prometheus.Registry {
	r := prometheus.NewRegistry()
	r.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	return r
}

func counter(name, help string) prometheus.Counter {
	return define.NewCounter(prometheus.CounterOpts{Name: name, Help: help})
}

func counters(name, help string, labels ...string) *prometheus.CounterVec {
	return define.NewCounterVec(prometheus.CounterOpts{Name: name, Help: help}, labels)
}

func gauge(name, help string) prometheus.Gauge {
	return define.NewGauge(prometheus.GaugeOpts{Name: name, Help: help})
}

func gauges(name, help string, labels ...string) *prometheus.GaugeVec {
	return define.NewGaugeVec(prometheus.GaugeOpts{Name: name, Help: help}, labels)
}

func histogram(name, help string) prometheus.Histogram {
	buckets := []float64{.0005, .001, .002, .005, .01, .02, .05, .1, .2, .5, 1, 2, 5}
	return define.NewHistogram(prometheus.HistogramOpts{Name: name, Help: help, Buckets: buckets})
}
