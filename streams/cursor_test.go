package streams

import (
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/confab-chat/confab/internal/testenv"
)

func cursorAt(f *Feed, place Place) string { return string(f.AppendCursor(nil, place)) }

func wantGone(t *testing.T, f *Feed, cursor string) {
	t.Helper()
	if seq, err := f.Locate(patient(t), cursor); !errors.Is(err, ErrGone) {
		t.Errorf("the cursor resumes after %d (%v)", seq, err)
	}
}

func TestACursorHoldsOnlyWhereItWasMade(t *testing.T) {
	t.Parallel()
	server, options := testenv.NATS(t), Options{Shards: 2, Private: true}
	feeds := openOn(t, server, options).Feeds
	fill(t, feedWriter(t, feeds[0], 1), 0, 0)
	place := fill(t, feedWriter(t, feeds[0], 0), 3, 10)
	cursor := cursorAt(feeds[0], place)
	for starts := range 3 {
		if seq, err := feeds[0].Locate(patient(t), cursor); err != nil || seq != place.Seq {
			t.Fatalf("%d starts later it resumes after %d (%v), want %d", starts, seq, err, place.Seq)
		}
		feeds = openOn(t, server, options).Feeds
	}
	for _, other := range []*Feed{feeds[1], openAlone(t).Feeds[0]} {
		wantGone(t, other, cursorAt(feeds[0], fill(t, feedWriter(t, other, 0), 9, 10)))
	}
	wantGone(t, feeds[0], cursorAt(feeds[0], Place{place.Seq, place.stamp + 1}))
	wantGone(t, feeds[0], cursorAt(feeds[0], Place{place.Seq + 1, place.stamp}))
	must(t, feeds[0].stream.Purge(patient(t)))
	wantGone(t, feeds[0], cursor)
}

func TestACursorIntoALostTailResumesWhereItsEpochEnded(t *testing.T) {
	t.Parallel()
	server, options := testenv.NATS(t), Options{Private: true}
	feed := openOn(t, server, options).Feeds[0]
	end := fill(t, feedWriter(t, feed, 0), 3, 10)
	cursor := cursorAt(feed, Place{end.Seq + 2, 1})
	for range 2 {
		feed = openOn(t, server, options).Feeds[0]
		fill(t, feedWriter(t, feed, 0), 9, 10)
		if seq, err := feed.Locate(patient(t), cursor); err != nil || seq != end.Seq {
			t.Fatalf("it resumes after %d (%v), want %d", seq, err, end.Seq)
		}
	}
}

// Fan-out writes a lost tail again only from a checkpoint that is left.
func TestACursorDoesNotResumeOnceAShardHasLostEveryCheckpoint(t *testing.T) {
	t.Parallel()
	server, options := testenv.NATS(t), Options{Shards: 2, Private: true}
	store := openOn(t, server, options)
	end := fill(t, feedWriter(t, store.Feeds[0], 0), 0, 0)
	must(t, store.Logs[1].NoteFannedOut(patient(t), 40))
	feed := openOn(t, server, options).Feeds[0]
	wantGone(t, feed, cursorAt(store.Feeds[0], end))
	wantGone(t, feed, cursorAt(store.Feeds[0], Place{end.Seq + 2, 1}))
}

func TestAFeedThatWasMadeAnewIsNotTakenForOneThatLostItsTail(t *testing.T) {
	t.Parallel()
	server, options := testenv.NATS(t), Options{Private: true}
	feed := openOn(t, server, options).Feeds[0]
	cursor := cursorAt(feed, fill(t, feedWriter(t, feed, 0), 20, 10))
	must(t, feed.store.js.DeleteStream(patient(t), feed.config.Name))
	fill(t, feedWriter(t, feed, 0), 3, 10)
	wantGone(t, feed, cursor)
	wantGone(t, openOn(t, server, options).Feeds[0], cursor)
}

func FuzzCursor(f *testing.F) {
	inEpoch := func(epoch uint32) *Feed { return &Feed{cursorTag: 7, epochs: epochs{Current: epoch}} }
	feed := &Feed{cursorTag: 7, epochs: epochs{Current: 5, Ends: []uint64{0, 90, 40}}}
	for _, epoch := range []uint32{0, 1, 2, 3, 4, 5, 6, math.MaxUint32} {
		for _, seq := range []uint64{0, 1, 40, 41, 91, math.MaxUint64} {
			f.Add(cursorAt(inEpoch(epoch), Place{seq, 9}))
		}
	}
	good := cursorAt(feed, Place{12, 9})
	for _, bad := range []string{"", "\x00", good[1:], good + "A", good + "=", good[:9] + "\n" + good[9:], strings.Repeat("_", len(good)), cursorAt(new(Feed), Place{12, 9})} {
		f.Add(bad)
	}
	f.Fuzz(func(t *testing.T, cursor string) {
		place, inLostTail, ok := feed.parseCursor(cursor)
		if !ok {
			return
		}
		// Whatever is accepted is a cursor that this feed gave out, and never points past what its epoch kept.
		from := func(epoch uint32) bool { return cursor == cursorAt(inEpoch(epoch), place) }
		if kept := place.Seq > 0 && (from(5) || place.Seq <= 40 && (from(4) || from(3))); inLostTail && place.Seq != 40 || !inLostTail && !kept {
			t.Errorf("%q was read as %v (in a lost tail: %v)", cursor, place, inLostTail)
		}
	})
}
