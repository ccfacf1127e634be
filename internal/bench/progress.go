package bench

import (
	"fmt"
	"io"
	"sync"
	"time"
)

// progress writes a line as each stage starts, and one a second while it lasts.
type progress struct {
	stop func()

	mu       sync.Mutex
	out      io.Writer
	name     string
	total    int
	count    func() int64
	lastSeen int64
	lastAt   time.Duration
}

func startProgress(out io.Writer) *progress {
	stopped := make(chan struct{})
	var ticking sync.WaitGroup
	p := &progress{out: out, stop: func() { close(stopped); ticking.Wait() }}
	ticking.Go(func() { everyUntil(stopped, time.Second, p.tick) })
	return p
}

func everyUntil(stopped <-chan struct{}, interval time.Duration, do func()) {
	ticker := time.NewTicker(interval)
	defer ticker.Stop()
	for {
		select {
		case <-stopped:
			return
		case <-ticker.C:
			do()
		}
	}
}

// stage takes a total of 0 if it is unknown, and a nil count if there is nothing to count.
func (p *progress) stage(name string, total int, count func() int64) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.name, p.total, p.count, p.lastAt = name, total, count, clock(); count != nil {
		p.lastSeen = count()
	}
	fmt.Fprintln(p.out, name)
}

func (p *progress) say(line string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	fmt.Fprintln(p.out, line)
}

func (p *progress) tick() {
	p.mu.Lock()
	defer p.mu.Unlock()
	now := clock()
	if p.count == nil || now-p.lastAt < time.Second/2 {
		return
	}
	count, of := p.count(), ""
	if p.total > 0 {
		of = fmt.Sprintf(" of %d", p.total)
	}
	fmt.Fprintf(p.out, "%s: %d%s (%.0f/s)\n", p.name, count, of, perSecond(count-p.lastSeen, now-p.lastAt))
	p.lastSeen, p.lastAt = count, now
}
