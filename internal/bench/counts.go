package bench

import (
	"fmt"
	"maps"
	"math/bits"
	"sync"

	"github.com/confab-chat/confab/schemas"
)

// tally counts by name.
type tally struct {
	mu     sync.Mutex
	counts map[string]int64
}

func (t *tally) add(name string) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.counts == nil {
		t.counts = map[string]int64{}
	}
	t.counts[name]++
}

func (t *tally) byName() map[string]int64 {
	t.mu.Lock()
	defer t.mu.Unlock()
	counts := map[string]int64{}
	maps.Copy(counts, t.counts)
	return counts
}

// refusals counts errors by code, and how many of them said how long to wait.
type refusals struct{ all, withRetryAfter tally }

type refusalCount struct {
	Count          int64 `json:"count"`
	WithRetryAfter int64 `json:"with_retry_after"`
}

func (c refusalCount) String() string {
	return fmt.Sprintf("%d (%d with retry_after_ms)", c.Count, c.WithRetryAfter)
}

func (r *refusals) add(refusal *schemas.Error) {
	r.all.add(string(refusal.Code))
	if refusal.RetryAfterMs > 0 {
		r.withRetryAfter.add(string(refusal.Code))
	}
}

func (r *refusals) byCode() map[string]refusalCount {
	counts, told := map[string]refusalCount{}, r.withRetryAfter.byName()
	for code, count := range r.all.byName() {
		counts[code] = refusalCount{count, told[code]}
	}
	return counts
}

// bitset is a set of small numbers.
type bitset []uint64

// add reports whether n is new.
func (b *bitset) add(n int64) bool {
	for int64(len(*b)) <= n/64 {
		*b = append(*b, 0)
	}
	word, bit := &(*b)[n/64], uint64(1)<<(n%64)
	isNew := *word&bit == 0
	*word |= bit
	return isNew
}

// countNotIn returns how many of b are missing from other.
func (b bitset) countNotIn(other bitset) (count int64) {
	for i, word := range b {
		if i < len(other) {
			word &^= other[i]
		}
		count += int64(bits.OnesCount64(word))
	}
	return count
}
