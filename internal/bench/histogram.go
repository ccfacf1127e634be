package bench

import (
	"math"
	"math/bits"
	"sync/atomic"
	"time"
)

// Each doubling has 1<<precisionBits buckets, so a quantile is at most 0.8% too high.
const precisionBits = 7

// histogram holds any number of durations in a fixed size, and takes no lock.
type histogram struct {
	buckets [(64 - precisionBits) << precisionBits]atomic.Int64
	worst   atomic.Int64
}

func (h *histogram) add(d time.Duration) {
	ns := max(int64(d), 0)
	shift := max(bits.Len64(uint64(ns))-precisionBits-1, 0)
	h.buckets[shift<<precisionBits+int(ns>>shift)].Add(1)
	for worst := h.worst.Load(); ns > worst && !h.worst.CompareAndSwap(worst, ns); {
		worst = h.worst.Load()
	}
}

func (h *histogram) count() (count int64) {
	for i := range h.buckets {
		count += h.buckets[i].Load()
	}
	return count
}

// quantile returns the top of the bucket that holds it, so it never flatters.
func (h *histogram) quantile(q float64) time.Duration {
	rank := int64(math.Ceil(q * float64(h.count())))
	for i := range h.buckets {
		if rank -= h.buckets[i].Load(); rank <= 0 {
			shift := max(i>>precisionBits-1, 0)
			return time.Duration(min(int64(i-shift<<precisionBits+1)<<shift-1, h.worst.Load()))
		}
	}
	return time.Duration(h.worst.Load())
}
