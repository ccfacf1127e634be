package e2e

import (
	"encoding/json"
	"fmt"
	"reflect"
	"strings"

	"github.com/confab-chat/confab/schemas"
)

// modelTime starts every time of the model's in JSON.
const modelTime = `"2000-01-`

// same compares two values as JSON. Where the model has a time, the server may have any, but always the same
// for the same moment: a message's created_at cannot differ between its ack, its event and a preview.
func (w *world) same(what string, got, want any) {
	w.t.Helper()
	gotRest, wantRest := w.encode(got), w.encode(want)
	for {
		plain, timed, hasTime := strings.Cut(wantRest, modelTime)
		if !strings.HasPrefix(gotRest, plain) || !hasTime && gotRest != plain {
			at := 0
			for at < min(len(gotRest), len(plain)) && gotRest[at] == plain[at] {
				at++
			}
			at = max(at-200, 0)
			w.t.Fatalf("%.500s\n got …%.600s\nwant …%.600s", what, gotRest[at:], wantRest[at:])
		}
		if !hasTime {
			return
		}
		var moment, stamp string
		moment, wantRest, _ = strings.Cut(timed, `"`)
		stamp, gotRest, _ = strings.Cut(strings.TrimPrefix(gotRest[len(plain):], `"`), `"`)
		if earlier, known := w.times[moment]; !known {
			w.times[strings.Clone(moment)] = strings.Clone(stamp)
		} else if earlier != stamp {
			w.t.Fatalf("%.500s: the time after …%s is %s, and elsewhere %s", what, plain[max(len(plain)-200, 0):], stamp, earlier)
		}
	}
}

// sameBytes checks that an event is written the same way wherever it shows up.
func (w *world) sameBytes(what string, e *event, text string) {
	w.t.Helper()
	if _, redacted := e.Data.(*schemas.Redacted); redacted { // decoding would drop whatever else it held
		w.same(what, text, fmt.Sprintf(`{"type":"redacted","conversation_id":%q,"seq":%d}`, e.ConversationID, e.Seq))
		w.tally[e.Type]++
		return
	}
	if e.erased {
		w.tally["erased"]++
	}
	key := eventKey{e.ConversationID, e.Seq, e.erased}
	if first, known := w.frames[key]; known && first != text {
		w.t.Fatalf("%s\n got %.1000s\nonce %.1000s", what, text, first)
	} else if e.Seq != 0 {
		w.frames[key] = text
	}
}

func (w *world) encode(value any) string {
	var text strings.Builder
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false) // which would rewrite a message's data
	if err := encoder.Encode(value); err != nil {
		w.t.Fatal(err)
	}
	return strings.TrimSuffix(text.String(), "\n")
}

func decode[T any](w *world, text []byte) (value T) {
	return decodeLike(w, value, text).(T)
}

func decodeLike(w *world, sample any, text []byte) any {
	value := reflect.New(reflect.TypeOf(sample))
	if err := json.Unmarshal(text, value.Interface()); err != nil {
		w.t.Fatalf("%.500s: %v", text, err)
	}
	return value.Elem().Interface()
}
