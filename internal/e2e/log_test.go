package e2e

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/confab-chat/confab/internal/conform"
	"github.com/confab-chat/confab/internal/natsserver"
	"github.com/confab-chat/confab/internal/testserver"
	"github.com/confab-chat/confab/schemas"
)

// checkLog reads the log as an analytics consumer would. It must hold the model's events and no others.
func (w *world) checkLog(shards int) {
	conn, err := natsserver.Attach(filepath.Join(w.server.Config.DataDir, "nats"))
	w.must(err)
	defer conn.Close()
	js, err := jetstream.New(conn)
	w.must(err)

	unseen, ids := slices.Clone(w.model.log), map[string]bool{}
	for shard := range shards {
		prefix := fmt.Sprintf("chat.log.%d.", shard)
		for _, record := range w.records(js, prefix+"*") {
			w.must(conform.StoredEvent(record.Data()))
			stored := decode[schemas.StoredEvent](w, record.Data())
			i := slices.IndexFunc(unseen, func(e *event) bool { return e.ConversationID == strings.TrimPrefix(record.Subject(), prefix) })
			message, isMessage := stored.Data.(*schemas.MessageNew)
			if i < 0 || ids[stored.ID] || isMessage && message.ID != stored.ID {
				w.t.Fatalf("%s has a record too many, or one with a wrong id: %.1000s", record.Subject(), record.Data())
			}
			w.same("the next record of "+record.Subject(), stored.Event, unseen[i].Event)
			unseen, ids[stored.ID] = slices.Delete(unseen, i, i+1), true
		}
	}
	if len(unseen) > 0 {
		w.t.Fatalf("the log lacks %d events, such as %.1000s", len(unseen), w.encode(unseen[0].Event))
	}
}

func (w *world) records(js jetstream.JetStream, subjects string) (records []jetstream.Msg) {
	ctx := w.t.Context()
	stream, err := js.StreamNameBySubject(ctx, subjects)
	w.must(err)
	consumer, err := js.CreateConsumer(ctx, stream, jetstream.ConsumerConfig{FilterSubject: subjects, AckPolicy: jetstream.AckNonePolicy})
	w.must(err)
	if count := int(consumer.CachedInfo().NumPending); count > 0 {
		batch, err := consumer.Fetch(count, jetstream.FetchMaxWait(testserver.Patience))
		w.must(err)
		for record := range batch.Messages() {
			records = append(records, record)
		}
		w.must(batch.Error())
	}
	return records
}

func (w *world) must(err error) {
	w.t.Helper()
	if err != nil {
		w.t.Fatal(err)
	}
}
