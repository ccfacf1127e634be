//go:build unix

package natsserver

import (
	"fmt"
	"syscall"
	"testing"

	"github.com/nats-io/nats.go"
)

// BenchmarkTransport is the ground for Connect's choice: the CPU that client
// and server together spend to publish and deliver one message.
func BenchmarkTransport(b *testing.B) {
	s := mustStart(b, Config{Dir: b.TempDir()})
	for _, inFlight := range []int{1, 32, 512} {
		b.Run(fmt.Sprint("tcp/", inFlight), func(b *testing.B) { relay(b, s, inFlight) })
		b.Run(fmt.Sprint("in-process/", inFlight), func(b *testing.B) { relay(b, s, inFlight, nats.InProcessServer(s.nats)) })
	}
}

func relay(b *testing.B, s *Server, inFlight int, opts ...nats.Option) {
	publisher, err := s.access.connect(opts)
	must(b, err)
	defer publisher.Close()
	subscriber, err := s.access.connect(opts)
	must(b, err)
	defer subscriber.Close()

	window := make(chan struct{}, inFlight)
	_, err = subscriber.Subscribe("relay", func(*nats.Msg) { <-window })
	must(b, err)
	must(b, subscriber.Flush())

	payload := make([]byte, 400)
	before := cpuNanos(b)
	for b.Loop() {
		window <- struct{}{}
		if err := publisher.Publish("relay", payload); err != nil {
			b.Fatal(err)
		}
	}
	for range inFlight { // The window takes these only as the last messages arrive.
		window <- struct{}{}
	}
	b.ReportMetric(float64(cpuNanos(b)-before)/float64(b.N), "cpu-ns/op")
}

func cpuNanos(b *testing.B) int64 {
	var usage syscall.Rusage
	must(b, syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
	return usage.Utime.Nano() + usage.Stime.Nano()
}
