package confab_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	confab "github.com/confab-chat/confab/clients/go"
	"github.com/confab-chat/confab/internal/testserver"
	"github.com/confab-chat/confab/schemas"
)

func TestNewDeviceStartsAtTheEndUnlessAskedForHistory(t *testing.T) {
	w := newWorld(t)
	id := w.alice.CreateGroup(schemas.HistoryShared, "bob")
	w.alice.Say(id, "old")
	live, full := w.device("bob"), w.connect(w.client("bob"), confab.DeviceConfig{FullHistory: true})
	full.expect("1 conversation.created", "2 old", "device.resynced")
	w.alice.Say(id, "new")
	full.expect("3 new")
	live.expect("3 new")
	if live.UserID() != "bob" {
		t.Errorf("signed in as %q", live.UserID())
	}
}

func TestResumesFromTheFeed(t *testing.T) {
	w := newWorld(t)
	id := w.alice.CreateGroup(schemas.HistoryShared, "bob")
	bob := w.device("bob")
	w.proxy.set(faults{offline: true})
	_ = bob.dropped()
	w.alice.Say(id, "while cut off")
	w.proxy.set(faults{rest: func(_ http.ResponseWriter, r *http.Request) bool {
		if strings.Contains(r.URL.Path, "/conversations") {
			t.Errorf("a device that could resume fetched %s", r.URL)
		}
		return false
	}})
	bob.expect("2 while cut off")

	w.alice.Say(id, "taken")
	w.alice.Say(id, "not taken")
	bob.expect("3 taken")
	bob = bob.restart()
	bob.expect("4 not taken")

	w.server.Restart()
	w.alice.Say(id, "after a restart")
	bob.expect("5 after a restart")
	if got := bob.connects.Load(); got != 2 {
		t.Errorf("connected %d times, want 2", got)
	}
}

func TestRepairsGapsAndDropsRepeats(t *testing.T) {
	w := newWorld(t)
	id := w.alice.CreateGroup(schemas.HistoryShared, "bob")
	bob := w.device("bob")
	const last = schemas.MaxPageSize + 10
	var reads atomic.Int64
	w.proxy.set(faults{
		frames: func(f frame) fate {
			if f.Seq > 2 && f.Seq < last {
				return drop
			}
			return double
		},
		rest: func(w http.ResponseWriter, _ *http.Request) bool {
			fails := reads.Add(1) == 2 // the gap's second page
			if fails {
				w.WriteHeader(http.StatusBadGateway)
			}
			return fails
		},
	})
	alice := w.alice.Connect()
	var want []string
	for seq := 2; seq <= last; seq++ {
		alice.Send(&schemas.MessageSend{ConversationID: id, Text: "m"})
		want = append(want, fmt.Sprint(seq, " m"))
	}
	bob.expect(want...)
	testserver.Do[schemas.Ack](alice, &schemas.ReceiptRead{ConversationID: id, Seq: 2})
	bob.expect("alice delivered 2 read 2")
	w.alice.Say(id, "end")
	bob.expect(fmt.Sprint(last+1, " end"))
}

func TestResyncsWhenTheFeedHasMovedOn(t *testing.T) {
	w := newWorld(t, smallFeed)
	kept, lost := w.alice.CreateGroup(schemas.HistoryShared, "bob"), w.alice.CreateGroup(schemas.HistoryShared, "bob")
	bob := w.device("bob")
	w.proxy.set(faults{offline: true})
	w.alice.Say(kept, "one")
	w.alice.Say(kept, "two")
	w.remove(lost, "bob")
	gained := w.alice.CreateGroup(schemas.HistoryJoined)
	w.alice.Say(gained, "before bob")
	w.add(gained, "bob")
	w.overrunFeed()
	w.proxy.set(faults{})

	want := map[string][]string{
		kept:   {"2 one", "3 two", "device.resynced"},
		gained: {"3 member.added", "device.resynced"},
		lost:   {"device.absent"},
	}
	got := map[string][]string{}
	for range 6 {
		event := bob.next()
		got[event.ConversationID] = append(got[event.ConversationID], describe(event))
		if resynced, ok := event.Data.(*confab.Resynced); ok && resynced.ID == kept && resynced.UnreadCount != 2 {
			t.Errorf("the notice has %d unread, want 2", resynced.UnreadCount)
		}
	}
	if fmt.Sprint(got) != fmt.Sprint(want) {
		t.Fatalf("got %v, want %v", got, want)
	}
	w.alice.Say(lost, "not for bob")
	w.add(lost, "bob")
	w.alice.Say(lost, "welcome back")
	bob.expect("4 member.added", "5 welcome back")
}

func TestPositionSavedDuringAResyncLosesNothing(t *testing.T) {
	w := newWorld(t, smallFeed)
	id := w.alice.CreateGroup(schemas.HistoryShared, "bob")
	position := w.device("bob").stored()
	w.alice.Say(id, "one")
	w.alice.Say(id, "two")
	w.overrunFeed()
	bob := w.connect(w.client("bob"), confab.DeviceConfig{Position: position})
	bob.expect("2 one")
	bob.restart().expect("3 two", "device.resynced")
}

func TestStartsOverInANewGeneration(t *testing.T) {
	w := newWorld(t)
	say := func(server *testserver.Server, text string) {
		testserver.OK[schemas.Sent](server.User("alice").Post("/users/bob/messages", schemas.MessageSend{Text: text}))
	}
	// A direct conversation has the same id on both servers, so the second is the first rewound.
	restored := testserver.Start(t)
	say(restored, "kept")
	live, full := w.device("bob"), w.connect(w.client("bob"), confab.DeviceConfig{FullHistory: true})
	say(w.server, "kept")
	say(w.server, "lost")
	live.expect("1 conversation.created", "2 kept", "3 lost")
	for describe(full.next()) != "3 lost" { // a notice may come anywhere before it
	}

	w.proxy.point(restored.URL)
	w.proxy.cut()
	live.expect("device.reset")
	full.expect("device.reset", "1 conversation.created", "2 kept", "device.resynced")
	say(restored, "the same seq again")
	live.expect("3 the same seq again")
	full.expect("3 the same seq again")
}

func TestRemovalAndRejoining(t *testing.T) {
	for _, c := range []struct {
		away    string
		history schemas.History
		want    []string
	}{
		{"never", schemas.HistoryJoined, []string{"3 member.removed", "5 member.added", "6 back"}},
		{"briefly", schemas.HistoryShared, []string{"3 member.removed", "5 member.added", "6 back"}},
		{"briefly", schemas.HistoryJoined, []string{"3 member.removed", "5 member.added", "6 back"}},
		{"long", schemas.HistoryShared, []string{"3 member.removed", "5 member.added", "6 back", "device.resynced"}},
		{"long", schemas.HistoryJoined, []string{"5 member.added", "6 back", "device.resynced"}},
	} {
		t.Run(c.away+" away, "+string(c.history), func(t *testing.T) {
			w := newWorld(t, smallFeed)
			id := w.alice.CreateGroup(c.history, "bob")
			bob := w.device("bob")
			w.alice.Say(id, "hello")
			bob.expect("2 hello")
			w.proxy.set(faults{offline: c.away != "never"})
			w.remove(id, "bob")
			w.alice.Say(id, "behind his back")
			w.add(id, "bob")
			w.alice.Say(id, "back")
			if c.away == "long" {
				w.overrunFeed()
			}
			w.proxy.set(faults{})
			bob.expect(c.want...)
			w.alice.Say(id, "end")
			bob.expect("7 end")
		})
	}
}

func TestGapThatCanNoLongerBeReadEndsInTheRemoval(t *testing.T) {
	w := newWorld(t)
	id := w.alice.CreateGroup(schemas.HistoryShared, "bob")
	bob := w.device("bob")
	w.proxy.set(faults{frames: func(f frame) fate { return map[int64]fate{3: drop}[f.Seq] }})
	for _, text := range []string{"held", "dropped", "shows the gap"} {
		w.alice.Say(id, text)
	}
	w.remove(id, "bob")
	bob.expect("2 held", "5 member.removed")
}

func TestCallerThatTakesNoEventsCanStillSendAndMissesNone(t *testing.T) {
	w := newWorld(t)
	id := w.alice.CreateGroup(schemas.HistoryShared, "bob")
	bob := w.device("bob")
	const count = 80 // 5 MiB, more than a device holds
	text := strings.Repeat("x", schemas.MaxTextBytes)
	for range count {
		w.alice.Say(id, text)
	}
	w.alice.Connect().Drop() // synced waits for the feed, so the ack comes behind the events
	_, err := bob.Send(w.ctx, schemas.MessageSend{ConversationID: id, Text: "end"})
	w.must(err)
	for i := range count {
		bob.expect(fmt.Sprint(i+2, " ", text))
	}
	bob.expect(fmt.Sprint(count+2, " end"))
	if sockets, connects := len(w.proxy.commands("hello")), bob.connects.Load(); sockets != 2 || connects != 1 {
		t.Errorf("%d sockets and %d calls of OnConnect, want a second socket that goes unmentioned", sockets, connects)
	}
}

func TestNextLosesNothingWhenItsContextEnds(t *testing.T) {
	w := newWorld(t)
	id := w.alice.CreateGroup(schemas.HistoryShared, "bob")
	bob := w.device("bob")
	ended, cancel := context.WithCancel(w.ctx)
	cancel()
	var got, want []string
	for seq := 2; seq < 12; seq++ {
		w.alice.Say(id, "m")
		want = append(want, fmt.Sprint(seq, " m"))
		if event, err := bob.Next(ended); err == nil {
			got = append(got, describe(event))
		} else if !errors.Is(err, context.Canceled) {
			t.Fatal(err)
		}
	}
	if !slices.Equal(got, want[:len(got)]) {
		t.Fatalf("got %q", got)
	}
	bob.expect(want[len(got):]...)
}

func TestPositionServesOnlyItsUserAndKnownFormats(t *testing.T) {
	w := newWorld(t)
	_, err := w.client("carol").Connect(w.ctx, confab.DeviceConfig{Position: w.device("bob").stored()})
	if err == nil || !strings.Contains(err.Error(), `the position is for "bob"`) {
		t.Errorf("got %v", err)
	}
	// Applications have stored this, so it must stay readable.
	const stored = `{"v":1,"user_id":"bob","generation":"g","cursor":"k","conversations":{"c":{"seq":7,"left":true,"delivered":{"a":3},"read":{"a":2}}}}`
	var position confab.Position
	w.must(json.Unmarshal([]byte(stored), &position))
	if again, _ := json.Marshal(position); string(again) != stored {
		t.Errorf("got %s", again)
	}
	if json.Unmarshal([]byte(`{"v":2}`), &position) == nil {
		t.Error("took a format from the future")
	}
}
