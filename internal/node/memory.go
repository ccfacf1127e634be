package node

import (
	"context"
	"runtime/debug"
	"runtime/metrics"
	"time"

	"github.com/confab-chat/confab/internal/wake"
)

const (
	quietPeriod = time.Second
	quietBytes  = 1 << 20 // allocated in one such period
	burstBytes  = 32 << 20
)

// releaseIdleMemory hands back the garbage of a burst, such as many devices signing in, once the process has gone quiet.
// The runtime would keep it for minutes, since a collection waits for more to be allocated.
func releaseIdleMemory(ctx context.Context) error {
	sample := []metrics.Sample{{Name: "/gc/heap/allocs:bytes"}}
	for last, released := uint64(0), uint64(0); wake.Sleep(ctx, quietPeriod); {
		metrics.Read(sample)
		allocated := sample[0].Value.Uint64()
		if allocated-last < quietBytes && allocated-released > burstBytes {
			debug.FreeOSMemory()
			released = allocated
		}
		last = allocated
	}
	return nil
}
