package hub

import (
	"context"
	"slices"
	"sync"

	"github.com/confab-chat/confab/streams"
)

const segmentEntries = 1 << 14

// index finds a subject's entries by sequence, at under 12 bytes an entry. Asking NATS by subject would
// load every block of the feed since the cursor, once for each of a user's rooms, while writers wait.
type index struct {
	feed *streams.Feed
	fill chan struct{} // held while older segments are read in

	mu       sync.Mutex
	segments []*segment // without gaps, oldest first; the last one is live
}

// segment covers the sequences after a base. Each address has a chain of offsets, latest first, that ends in 0.
type segment struct {
	base     uint64
	lost     uint64 // sequences through this one had left the feed when the segment was read in
	latest   map[uint32]uint16
	previous []uint16 // previous[offset-1]
}

func newIndex(feed *streams.Feed, after uint64) *index {
	return &index{feed: feed, fill: make(chan struct{}, 1), segments: []*segment{newSegment(after)}}
}

func newSegment(base uint64) *segment { return &segment{base: base, latest: map[uint32]uint16{}} }

func (s *segment) add(e *streams.Entry) {
	offset := uint16(e.Place.Seq - s.base)
	if int(offset) > len(s.previous)+1 {
		s.lost = e.Place.Seq - 1
	}
	s.previous = append(s.previous, make([]uint16, int(offset)-len(s.previous))...)
	if e.Kind != streams.EntryCheckpoint && e.Kind != streams.EntryFollow {
		address := e.Address()
		s.previous[offset-1], s.latest[address] = s.latest[address], offset
	}
}

func (x *index) add(entries []*streams.Entry) {
	x.mu.Lock()
	defer x.mu.Unlock()
	for _, e := range entries {
		if e.Place.Seq > x.segments[len(x.segments)-1].base+segmentEntries {
			x.segments = append(x.segments, newSegment(e.Place.Seq-1))
		}
		x.segments[len(x.segments)-1].add(e)
	}
}

// find returns, in order, the sequences after one and through another that have one of the addresses.
// It stops looking once it has more than limit.
func (x *index) find(ctx context.Context, addresses []uint32, after, through uint64, limit int) (seqs []uint64, err error) {
	segments, err := x.cover(ctx, after)
	if err != nil {
		return nil, err
	}
	for _, s := range segments {
		if s.lost > after {
			return nil, streams.ErrGone
		}
		if s.base >= through || s.base+segmentEntries <= after || len(seqs) > limit {
			continue
		}
		x.mu.Lock()
		for _, address := range addresses {
			for offset := s.latest[address]; offset != 0 && s.base+uint64(offset) > after; offset = s.previous[offset-1] {
				if seq := s.base + uint64(offset); seq <= through {
					seqs = append(seqs, seq)
				}
			}
		}
		x.mu.Unlock()
	}
	slices.Sort(seqs)
	return slices.Compact(seqs), nil
}

func (x *index) snapshot() []*segment {
	x.mu.Lock()
	defer x.mu.Unlock()
	return x.segments
}

// cover reads in what the feed got before this hub began, as far back as a resume needs, and once for all of them.
func (x *index) cover(ctx context.Context, after uint64) ([]*segment, error) {
	for {
		if segments := x.snapshot(); segments[0].base <= after {
			return segments, nil
		}
		select {
		case x.fill <- struct{}{}:
		case <-ctx.Done():
			return nil, context.Cause(ctx)
		}
		err := x.extendBack(ctx, after)
		if <-x.fill; err != nil {
			return nil, err
		}
	}
}

func (x *index) extendBack(ctx context.Context, after uint64) error {
	end := x.snapshot()[0].base
	if end <= after {
		return nil
	}
	s := newSegment(end - min(end, segmentEntries))
	if err := x.feed.Scan(ctx, s.base, end, s.add); err != nil {
		return err
	}
	if s.base+uint64(len(s.previous)) < end {
		s.lost = end
	}
	x.mu.Lock()
	defer x.mu.Unlock()
	x.segments = append([]*segment{s}, x.segments...)
	return nil
}

// prune forgets what has left the feed.
func (x *index) prune(ctx context.Context) {
	if len(x.snapshot()) == 1 {
		return
	}
	first, _, err := x.feed.Bounds(ctx)
	if err != nil {
		return
	}
	x.fill <- struct{}{}
	defer func() { <-x.fill }()
	x.mu.Lock()
	defer x.mu.Unlock()
	for len(x.segments) > 1 && x.segments[1].base < first {
		x.segments = slices.Clone(x.segments[1:])
	}
}
