package bench

import (
	"io"
	"net"
	"os"
	"strconv"
	"sync"
	"sync/atomic"
	"testing"
)

// BenchmarkBareFanout is the floor under `confab bench room --senders 1`: one frame written to each of many
// loopback sockets, until the last has been read. Both ends are in this process, so it needs two open files
// a socket. CONFAB_BENCH_SOCKETS sets their number.
func BenchmarkBareFanout(b *testing.B) {
	const frameBytes = 300
	count := 9000
	if text := os.Getenv("CONFAB_BENCH_SOCKETS"); text != "" {
		if count, _ = strconv.Atoi(text); count < 1 {
			b.Fatal("CONFAB_BENCH_SOCKETS must be a number from 1 up")
		}
	} else if testing.Short() {
		count = 100
	}
	must := func(err error) {
		if err != nil {
			b.Fatalf("%v\nThis needs %d open files; CONFAB_BENCH_SOCKETS sets the number of sockets.", explain(err), 2*count)
		}
	}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(err)
	defer listener.Close()

	var unread atomic.Int64
	var readers sync.WaitGroup
	b.Cleanup(readers.Wait)
	allRead, writers := make(chan struct{}, 1), make([]net.Conn, count)
	for i := range writers {
		reader, err := net.Dial("tcp", listener.Addr().String())
		must(err)
		b.Cleanup(func() { _ = reader.Close() })
		writers[i], err = listener.Accept()
		must(err)
		b.Cleanup(func() { _ = writers[i].Close() })
		readers.Go(func() {
			for frame := make([]byte, frameBytes); ; {
				if _, err := io.ReadFull(reader, frame); err != nil {
					return
				}
				if unread.Add(-1) == 0 {
					allRead <- struct{}{}
				}
			}
		})
	}

	frame, times := make([]byte, frameBytes), new(histogram)
	fanOut := func() {
		unread.Store(int64(count))
		for _, writer := range writers {
			_, err := writer.Write(frame)
			must(err)
		}
		<-allRead
	}
	fanOut() // the first round starts the readers
	for b.Loop() {
		began := clock()
		fanOut()
		times.add(clock() - began)
	}
	b.ReportMetric(float64(count), "sockets")
	b.ReportMetric(milliseconds(times.quantile(.5)), "p50-ms")
	b.ReportMetric(milliseconds(times.quantile(1)), "max-ms")
}
