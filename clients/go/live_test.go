package confab_test

import (
	"errors"
	"testing"

	confab "github.com/confab-chat/confab/clients/go"
	"github.com/confab-chat/confab/schemas"
)

func TestDeviceWritesAndReadsAStream(t *testing.T) {
	w := newWorld(t)
	id := w.alice.CreateGroup(schemas.HistoryShared, "bob")
	bob, alice := w.device("bob"), w.client("alice")
	var started schemas.StreamStarted
	w.must(bob.Do(w.ctx, &schemas.StreamStart{ConversationID: id}, &started))
	bob.Submit(w.ctx, &schemas.StreamAppend{StreamID: started.StreamID, Text: "a", Index: 1})
	bob.Submit(w.ctx, &schemas.StreamAppend{StreamID: started.StreamID, Text: "b", Index: 2})
	w.must(bob.Do(w.ctx, &schemas.StreamFinish{StreamID: started.StreamID}, nil))
	bob.expect("stream.delta", "stream.delta", "2 ab")

	w.must(alice.Do(w.ctx, &schemas.StreamStart{ConversationID: id}, &started))
	w.must(alice.Do(w.ctx, &schemas.StreamAppend{ConversationID: id, StreamID: started.StreamID, Text: "so far"}, nil))
	bob.expect("stream.delta")
	w.proxy.cut()
	if delta, ok := bob.next().Data.(*schemas.StreamDelta); !ok || !delta.Snapshot || delta.Text != "so far" {
		t.Fatalf("after a reconnect came %+v", delta)
	}
	w.must(bob.Do(w.ctx, &schemas.StreamAbort{StreamID: started.StreamID}, nil))
	bob.expect("stream.aborted")
}

func TestTypingAndUnnumberedAppendsAreNotRepeated(t *testing.T) {
	w := newWorld(t)
	id := w.alice.CreateGroup(schemas.HistoryShared, "bob")
	bob := w.device("bob")
	w.must(bob.Do(w.ctx, &schemas.TypingStart{ConversationID: id}, nil))
	bob.expect("typing.updated")

	var started schemas.StreamStarted
	w.must(bob.client.Do(w.ctx, &schemas.StreamStart{ConversationID: id}, &started))
	w.proxy.set(once(schemas.FrameAck, cut))
	err := bob.Do(w.ctx, &schemas.StreamAppend{StreamID: started.StreamID, Text: "a"}, nil)
	if attempts := len(w.proxy.commands("stream.append")); err == nil || attempts != 1 {
		t.Errorf("an append whose ack was lost got %v after %d attempts", err, attempts)
	}

	offline := w.device("bob")
	w.proxy.set(faults{offline: true})
	w.proxy.cut()
	_ = offline.dropped()
	if err := offline.Do(w.ctx, &schemas.TypingStart{ConversationID: id}, nil); !errors.Is(err, confab.ErrOffline) {
		t.Errorf("got %v, want %v", err, confab.ErrOffline)
	}
}
