package wire_test

import (
	"reflect"
	"testing"
	"time"

	"github.com/confab-chat/confab/internal/wire"
	"github.com/confab-chat/confab/schemas"
)

const awkward = "a \"quote\", \\, <b>&, \n\t\x01\x7f, \u2028, 张伟 👩‍👩‍👧"

var noon = time.Date(2026, 1, 2, 12, 0, 0, 123000, time.UTC)

// fill gives a field some value other than zero.
func fill(field reflect.Value) {
	switch field.Kind() {
	case reflect.String:
		field.SetString(awkward)
	case reflect.Bool:
		field.SetBool(true)
	case reflect.Int, reflect.Int64:
		field.SetInt(7)
	case reflect.Slice:
		if field.Type().Elem().Kind() == reflect.Uint8 {
			field.SetBytes([]byte(`{"n": 1.50}`))
		} else {
			field.Set(reflect.MakeSlice(field.Type(), 1, 1))
		}
	default:
		field.Set(reflect.ValueOf(noon.Add(time.Second)))
	}
}

// A field that is added to a message or an ack fails here until the fast path knows of it.
func TestFastPathsWriteWhatMarshalDoes(t *testing.T) {
	same := func(value any, got []byte, err error) {
		t.Helper()
		if want, _ := wire.Marshal(value); err != nil || string(got) != "x"+string(want) {
			t.Errorf("got %s (%v), want x%s", got, err, want)
		}
	}
	for i := range reflect.TypeFor[schemas.Message]().NumField() {
		m := schemas.Message{ID: "1", ConversationID: "c", Seq: 2, SenderID: "ann", Text: "hi", CreatedAt: noon}
		fill(reflect.ValueOf(&m).Elem().Field(i))
		e := &schemas.Event{Type: "message.new", ConversationID: "c", Seq: 2, ActorID: awkward, At: noon, Data: &schemas.MessageNew{Message: m}}
		got, err := wire.AppendEvent([]byte("x"), e)
		same(e, got, err)
	}
	for i := range reflect.TypeFor[schemas.Sent]().NumField() {
		sent := &schemas.Sent{ConversationID: "c", MessageID: "1", Seq: 2, CreatedAt: noon}
		fill(reflect.ValueOf(sent).Elem().Field(i))
		got, err := wire.AppendAck([]byte("x"), sent)
		same(sent, got, err)
	}
}
