package streams

import (
	"context"
	"errors"
	"testing"
	"time"

	"github.com/confab-chat/confab/internal/testenv"
)

var errEnough = errors.New("the test has seen enough")

// tailThrough checks that a tail hands over each sequence up to last. It calls first with its first batch in hand.
func tailThrough(t *testing.T, feed *Feed, after Place, last uint64, first func()) error {
	ctx, cancel := context.WithCancelCause(patient(t))
	defer cancel(nil)
	seen := after.Seq
	err := feed.Tail(ctx, after, func(entries []*Entry) {
		if seen == after.Seq && first != nil {
			first()
		}
		for _, e := range entries {
			if seen++; e.Place.Seq != seen {
				t.Errorf("got entry %d, want %d", e.Place.Seq, seen)
			}
		}
		if seen >= last {
			cancel(errEnough)
		}
	})
	if errors.Is(err, errEnough) {
		return nil
	}
	return err
}

func TestAnIdleTailReportsNoGap(t *testing.T) {
	t.Parallel()
	// Each returns where to start. Then the feed is quiet for longer than the watchdog takes to act.
	starts := map[string]func(*FeedWriter) Place{
		"empty":      func(*FeedWriter) Place { return Place{} },
		"at the end": func(w *FeedWriter) Place { return fill(t, w, 3, 10) },
		"behind":     func(w *FeedWriter) Place { defer fill(t, w, 3, 10); return fill(t, w, 3, 10) },
		"without its last entry": func(w *FeedWriter) Place {
			must(t, w.feed.stream.DeleteMsg(patient(t), fill(t, w, 3, 10).Seq))
			end, err := w.feed.End(patient(t))
			must(t, err)
			return end
		},
		"purged": func(w *FeedWriter) Place {
			fill(t, w, 3, 10)
			must(t, w.feed.stream.Purge(patient(t)))
			end, err := w.feed.End(patient(t))
			must(t, err)
			return end
		},
	}
	feeds := openOn(t, testenv.NATS(t), Options{Shards: len(starts)}).Feeds
	var wakes []func()
	for name, start := range starts {
		feed := feeds[len(wakes)]
		after := start(feedWriter(t, feed, 0))
		_, last, err := feed.Bounds(patient(t))
		must(t, err)
		ended := make(chan error, 1)
		go func() { ended <- tailThrough(t, feed, after, last+1, nil) }()
		wakes = append(wakes, func() {
			fill(t, feedWriter(t, feed, 0), 0, 0)
			if err := <-ended; err != nil {
				t.Errorf("%s: %v", name, err)
			}
		})
	}
	time.Sleep(tailSilence + tailHeartbeat/2)
	for _, wake := range wakes {
		wake()
	}
}

// The reader stands still while more than its channel, or the connection, could hold is waiting.
func TestFlowControlCarriesABurst(t *testing.T) {
	t.Parallel()
	for name, burst := range map[string]struct{ batches, entries, eventBytes int }{
		"small entries": {2 * maxTailMessages / maxFeedBatch, maxFeedBatch, 100},
		"large entries": {20, 64, 64 << 10},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			if testing.Short() {
				burst.batches = 2
			}
			feed := openAlone(t).Feeds[0]
			w := feedWriter(t, feed, 0)
			var end Place
			for range burst.batches {
				end = fill(t, w, burst.entries, burst.eventBytes)
			}
			must(t, tailThrough(t, feed, Place{}, end.Seq, func() { time.Sleep(tailHeartbeat + tailHeartbeat/2) }))
		})
	}
}

func TestATailNoticesWhatIsLost(t *testing.T) {
	t.Parallel()
	for name, lose := range map[string]func(*Feed) error{
		"purged":  func(f *Feed) error { return f.stream.Purge(t.Context()) },
		"deleted": func(f *Feed) error { return f.store.js.DeleteStream(t.Context(), f.config.Name) },
	} {
		feed := openAlone(t).Feeds[0]
		w := feedWriter(t, feed, 0)
		place := fill(t, w, 3, 10)
		fill(t, w, 3, 10)
		must(t, lose(feed))
		end := fill(t, feedWriter(t, feed, 0), 20, 10)
		if err := tailThrough(t, feed, place, end.Seq, nil); !errors.Is(err, ErrGone) {
			t.Errorf("%s: %v", name, err)
		}
		if err := w.Flush(patient(t), 9); !errors.Is(err, ErrFenced) {
			t.Errorf("%s: the writer went on with %v", name, err)
		}
	}
}

func TestAReplacedFeedWriterStoresNothing(t *testing.T) {
	t.Parallel()
	feed := openOn(t, testenv.NATS(t), Options{Shards: 2}).Feeds[0]
	old := feedWriter(t, feed, 0)
	fill(t, old, 2, 10)
	fill(t, feedWriter(t, feed, 1), 2, 10) // another log shard's writer is no rival
	fill(t, old, 2, 10)

	rival := feedWriter(t, feed, 0)
	if rival.Position() != old.Position() {
		t.Fatalf("the rival starts after %d, want %d", rival.Position(), old.Position())
	}
	end := fill(t, rival, 2, 10)
	for range 3 {
		old.Add(&Entry{Kind: EntryRoom, ConversationID: "c"})
	}
	if err := old.Flush(patient(t), 9); !errors.Is(err, ErrFenced) {
		t.Fatal(err)
	}
	if next := fill(t, rival, 0, 0); next.Seq != end.Seq+1 {
		t.Errorf("the replaced writer stored %d entries", next.Seq-end.Seq-1)
	}
}
