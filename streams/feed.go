package streams

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strconv"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

const (
	defaultFeedBytes = 256 << 20
	feedAge          = 24 * time.Hour
)

// Feed is one shard of the feed: a bounded window of recent events, addressed to users and rooms.
// It is not synced to disk, because the log can fill it again.
type Feed struct {
	Shard int

	store                              *Store
	config                             jetstream.StreamConfig
	stream                             jetstream.Stream
	userPrefix, roomPrefix, markPrefix string
	epochs                             epochs
	cursorTag                          uint32
}

func (s *Store) openFeed(ctx context.Context, shard int) (_ *Feed, err error) {
	n := strconv.Itoa(shard)
	prefix := "chat.feed." + n + "."
	f := &Feed{
		Shard: shard, store: s, cursorTag: hashString(s.ID + s.Generation + n),
		userPrefix: prefix + "user.", roomPrefix: prefix + "room.", markPrefix: prefix + "checkpoint.",
		config: jetstream.StreamConfig{
			Name:              "CONFAB_FEED_" + n,
			Subjects:          []string{prefix + ">"},
			Replicas:          s.options.Replicas,
			MaxBytes:          cmp.Or(s.options.FeedBytes, defaultFeedBytes),
			MaxAge:            feedAge,
			AllowDirect:       true,
			AllowBatchPublish: true,
		},
	}
	if s.options.Replicas > 1 {
		f.config.Storage = jetstream.MemoryStorage // replicated files would be synced like the log's
	} else {
		f.config.PersistMode = jetstream.AsyncPersistMode
	}
	f.stream, err = s.openStream(ctx, f.config)
	return f, err
}

// Bounds returns the first and last sequence in the window.
func (f *Feed) Bounds(ctx context.Context) (first, last uint64, err error) {
	state, err := f.store.streamState(ctx, f.config.Name)
	return state.FirstSeq, state.LastSeq, err
}

// Fetch hands over the entries at the given sequences, in any order, or fails with [ErrGone].
func (f *Feed) Fetch(ctx context.Context, seqs []uint64, visit func(*Entry) error) error {
	return f.store.readEach(ctx, f.config.Name, seqs, func(m storedMessage) error {
		entry, err := f.decodeEntry(m)
		if err != nil {
			return err
		}
		return visit(entry)
	})
}

// Scan hands over, in order, those entries after one sequence and through another that are still in the window.
func (f *Feed) Scan(ctx context.Context, after, through uint64, visit func(*Entry)) error {
	for after < through {
		messages, err := f.store.readRange(ctx, f.config.Name, after+1, int(min(through-after, 4096)))
		if err != nil {
			return err
		}
		if len(messages) == 0 {
			return fmt.Errorf("entry %d of %s: %w", after+1, f.config.Name, ErrGone)
		}
		for _, m := range messages {
			if after = m.seq; after > through {
				break
			}
			entry, err := f.decodeEntry(m)
			if err != nil {
				return err
			}
			visit(entry)
		}
	}
	return nil
}

func (f *Feed) placeOf(ctx context.Context, seq uint64) (place Place, err error) {
	err = f.Fetch(ctx, []uint64{seq}, func(e *Entry) error {
		place = e.Place
		return nil
	})
	return place, err
}

// Checkpoint returns the last checkpoint that a log shard's fan-out wrote here, or nil.
func (f *Feed) Checkpoint(ctx context.Context, logShard int) (*Entry, error) {
	m, err := f.stream.GetLastMsgForSubject(ctx, f.markPrefix+strconv.Itoa(logShard))
	if errors.Is(err, jetstream.ErrMsgNotFound) {
		return nil, nil
	} else if err != nil {
		return nil, fmt.Errorf("read a checkpoint of %s: %w", f.config.Name, err)
	}
	return f.decodeEntry(storedMessage{subject: m.Subject, seq: m.Sequence, time: m.Time, data: m.Data})
}
