package bench

import (
	"testing"
	"time"
)

func TestQuantilesAreCloseAndNeverLow(t *testing.T) {
	for _, unit := range []time.Duration{time.Nanosecond, time.Microsecond, 7 * time.Millisecond, time.Hour} {
		h := new(histogram)
		for d := unit; d <= 1000*unit; d += unit {
			h.add(d)
		}
		for q, want := range map[float64]time.Duration{.001: unit, .5: 500 * unit, .99: 990 * unit} {
			if got := h.quantile(q); got < want || got > want+want/128 {
				t.Errorf("quantile %v is %v, want %v", q, got, want)
			}
		}
		if got := h.quantile(1); got != 1000*unit {
			t.Errorf("the worst is %v, want %v", got, 1000*unit)
		}
	}
}
