package sequencer_test

import (
	"context"
	"errors"
	"strconv"
	"sync"
	"testing"
	"time"

	"github.com/confab-chat/confab/internal/testenv"
	"github.com/confab-chat/confab/internal/testserver"
	"github.com/confab-chat/confab/schemas"
	"github.com/confab-chat/confab/streams"
)

// Even an answer that appends nothing may rest on state that the rival has changed.
func TestAReplacedSequencerAnswersNothing(t *testing.T) {
	t.Parallel()
	s := newShard(t, testenv.Postgres(t))
	old, rival := s.newWriter(), s.newWriter()
	chat := old.begin().send("alice", to("bob", 0)).ConversationID
	for i, stale := range []schemas.Command{
		to("bob", 100),
		to("bob", 0),
		&schemas.ReceiptRead{ConversationID: chat, Seq: 5}, // beyond last_seq only as the old term knows it
	} {
		rival.begin()
		if sent := rival.send("alice", to("bob", i+1)); sent.Seq != int64(i+3) {
			t.Fatalf("the rival went on at seq %d", sent.Seq)
		}
		old.wantFenced(stale)
		old.begin().send("alice", to("bob", 0))
		rival.wantFenced(stale)
	}
	if stored := len(s.events()); stored != 5 {
		t.Errorf("the log has %d events, want the creation and four messages", stored)
	}
}

func (w *writer) wantFenced(command schemas.Command) {
	w.t.Helper()
	if result := w.all("alice", command)[0]; !isUnavailable(result.Err) {
		w.t.Fatalf("%+v was answered with %+v", command, result)
	}
	if err := <-w.ended; !errors.Is(err, streams.ErrFenced) {
		w.t.Fatalf("the term ended with %v", err)
	}
}

// Both take the shard back as soon as they lose it, and both are given every send until one of them acks it.
func TestSequencersThatFightOverAShardKeepOneOrder(t *testing.T) {
	t.Parallel()
	const senders, sendsEach = 40, 5
	s := newShard(t, testenv.Postgres(t))
	writers := []*writer{s.newWriter(), s.newWriter()}
	for _, w := range writers {
		background(t, func(ctx context.Context) {
			for ctx.Err() == nil {
				_ = w.Write(ctx, w.log)
			}
		})
	}
	acks := make([][]schemas.Sent, senders)
	deadline := time.Now().Add(2 * testserver.Patience)
	var sending sync.WaitGroup
	for sender := range senders {
		sending.Go(func() {
			for attempt := sender; len(acks[sender]) < sendsEach && time.Now().Before(deadline); attempt++ {
				result := writers[attempt%2].all("alice", to(strconv.Itoa(sender%3), sender*sendsEach+len(acks[sender])))[0]
				if result.Err == nil {
					acks[sender] = append(acks[sender], *result.Ack.(*schemas.Sent))
				} else if !isUnavailable(result.Err) {
					t.Error(result.Err)
					return
				}
			}
		})
	}
	sending.Wait()

	stored, lastSeq := map[string]schemas.Message{}, map[string]int64{}
	var lastID uint64
	for _, r := range s.events() {
		if lastSeq[r.Event.ConversationID]++; r.Event.Seq != lastSeq[r.Event.ConversationID] || r.ID <= lastID {
			t.Fatalf("record %d has seq %d and id %d, after id %d", r.Position, r.Event.Seq, r.ID, lastID)
		}
		lastID = r.ID
		if m, ok := r.Event.Data.(*schemas.MessageNew); ok {
			if _, doubled := stored[m.ClientMsgID]; doubled {
				t.Fatalf("send %s is stored twice", m.ClientMsgID)
			}
			stored[m.ClientMsgID] = m.Message
		}
	}
	for sender, sent := range acks {
		if len(sent) < sendsEach {
			t.Fatalf("sender %d got only %d acks", sender, len(sent))
		}
		for i, ack := range sent {
			if m := stored[strconv.Itoa(sender*sendsEach+i)]; m.ID != ack.MessageID || m.Seq != ack.Seq {
				t.Fatalf("acked %+v, and stored %+v", ack, m)
			}
		}
	}
}

func TestCommandsAreDecidedInTheOrderGiven(t *testing.T) {
	t.Parallel()
	w := newShard(t, testenv.Postgres(t)).newWriter().begin()
	var sends []schemas.Command
	for i := range 3000 { // several groups, to conversations that are yet to be loaded
		sends = append(sends, to(strconv.Itoa(i%3), i))
	}
	for i, result := range w.all("alice", sends...) {
		if must(t, result.Err); result.Ack.(*schemas.Sent).Seq != int64(i/3+2) {
			t.Fatalf("send %d got %+v", i, result.Ack)
		}
	}
}

func TestReceiptsAreCoalesced(t *testing.T) {
	t.Parallel()
	const last = 100
	s := newShard(t, testenv.Postgres(t))
	w := s.newWriter().begin()
	var sends, receipts []schemas.Command
	chat := w.send("alice", to("bob", 1)).ConversationID
	for seq := int64(2); seq < last; seq++ {
		sends = append(sends, to("bob", int(seq)))
		receipts = append(receipts, &schemas.ReceiptDelivered{ConversationID: chat, Seq: seq + 1}, &schemas.ReceiptRead{ConversationID: chat, Seq: seq})
	}
	w.all("alice", sends...)
	receipts = append(receipts, receipts[0]) // one that comes late moves nothing back
	var both sync.WaitGroup
	for _, user := range []string{"alice", "bob"} {
		both.Go(func() {
			for _, result := range w.all(user, receipts...) {
				if result.Err != nil {
					t.Error(result.Err)
				}
			}
		})
	}
	both.Wait()

	latest, stored := map[string]schemas.ReceiptUpdated{}, s.events()[last:]
	for _, r := range stored {
		receipt := r.Event.Data.(*schemas.ReceiptUpdated)
		if before := latest[receipt.UserID]; receipt.DeliveredSeq < before.DeliveredSeq || receipt.ReadSeq < before.ReadSeq {
			t.Errorf("%+v came after %+v", receipt, before)
		}
		latest[receipt.UserID] = *receipt
	}
	for _, user := range []string{"alice", "bob"} {
		if got := latest[user]; got.DeliveredSeq != last || got.ReadSeq != last-1 {
			t.Errorf("%s ended at %+v", user, got)
		}
	}
	if len(stored) > len(receipts)/2 {
		t.Errorf("%d receipts made %d records", 2*len(receipts), len(stored))
	}
}
