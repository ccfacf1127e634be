package conform_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/confab-chat/confab/internal/conform"
)

const (
	message = `{"id":"9","conversation_id":"c","seq":2,"sender_id":"alice","text":"hi","created_at":"2026-01-02T03:04:05.678Z"}`
	fields  = `"type":"message.new","conversation_id":"c","seq":2,"data":` + message
	event   = `{` + fields + `}`
	frame   = `{"cursor":"k",` + fields + `}`
	stored  = `{"v":1,"id":"9",` + fields + `}`
	sent    = `{"conversation_id":"c","message_id":"9","seq":2,"created_at":"2026-01-02T03:04:05Z"}`
)

func swap(text, from, to string) string { return strings.Replace(text, from, to, 1) }

func list(item string) string { return `{"items":[` + item + `],"has_more":false}` }

func problem(status int, code string) string {
	return fmt.Sprintf(`{"type":"about:blank","title":"t","status":%d,"detail":"d","code":%q,"message":"m"}`, status, code)
}

func ack(commandType string) func([]byte) error {
	return func(data []byte) error { return conform.Ack(commandType, data) }
}

func reply(method, path string, status int) func([]byte) error {
	return func(body []byte) error { return conform.Response(method, "/api/v1"+path, status, body) }
}

func TestTraffic(t *testing.T) {
	server, client, record := conform.ServerFrame, conform.ClientFrame, conform.StoredEvent
	events := reply("GET", "/conversations/c/events?after=1", 200)
	for _, c := range []struct {
		name    string
		check   func([]byte) error
		text    string
		refusal string // part of the cause; empty if the traffic is right
	}{
		{"event", server, frame, ""},
		{"any application data", server, swap(frame, `"text":"hi"`, `"data":{"a":[1e999999999,{"b":null}]}`), ""},
		{"ready", server, `{"type":"ready","cursor":"k","data":{"user_id":"a","resumed":false,"generation":"g"}}`, ""},
		{"synced", server, `{"type":"synced","cursor":"k"}`, ""},
		{"pong", server, `{"type":"pong","request_id":"1","cursor":"k"}`, ""},
		{"ack frame", server, `{"type":"ack","request_id":"1","data":` + sent + `}`, ""},
		{"error", server, `{"type":"error","data":{"code":"unavailable","message":"m","retry_after_ms":5}}`, ""},
		{"undeclared field", server, swap(frame, `"cursor"`, `"extra"`), "'extra' not allowed"},
		{"undeclared field in data", server, swap(frame, `"text"`, `"body"`), "'body' not allowed"},
		{"undeclared field in an ack", server, `{"type":"ack","data":{"extra":1}}`, "'extra' not allowed"},
		{"missing field", server, swap(frame, `"sender_id":"alice",`, ``), "missing property 'sender_id'"},
		{"missing data", server, `{"type":"message.new"}`, "missing property 'data'"},
		{"another event's data", server, swap(frame, "message.new", "member.added"), "missing properties"},
		{"number as id", server, swap(frame, `"9"`, `9`), "want string"},
		{"local time", server, swap(frame, `678Z`, `678+01:00`), "not in UTC"},
		{"impossible time", server, swap(frame, `2026-01`, `2026-13`), "out of range"},
		{"unknown code", server, `{"type":"error","data":{"code":"oops","message":"m"}}`, "must be one of"},
		{"client's frame", server, `{"type":"ping"}`, "must be one of"},
		{"no object", server, `[]`, "must be one of"},
		{"repeated name", server, `{"type":"pong","type":"pong"}`, "duplicate"},
		{"bad UTF-8", server, swap(frame, "hi", "\xff"), "UTF-8"},
		{"two values", server, frame + frame, "after top-level value"},
		{"nothing", server, ``, "EOF"},

		{"hello", client, `{"type":"hello","data":{"token":"t"}}`, ""},
		{"ping", client, `{"type":"ping"}`, ""},
		{"send", client, `{"type":"message.send","request_id":"1","data":{"recipient_id":"bob","text":"hi"}}`, ""},
		{"hello without a token", client, `{"type":"hello","data":{}}`, "missing property 'token'"},
		{"field in empty data", client, `{"type":"ping","data":{"extra":1}}`, "'extra' not allowed"},
		{"server's frame", client, frame, "must be one of"},

		{"stored", record, stored, ""},
		{"stored without a version", record, swap(stored, `"v":1,`, ``), "missing property 'v'"},
		{"stored with a cursor", record, swap(stored, `{`, `{"cursor":"k",`), "'cursor' not allowed"},

		{"ack", ack("message.send"), sent, ""},
		{"empty ack", ack("token.refresh"), ``, ""},
		{"empty ack of a send", ack("message.send"), ``, "missing properties"},
		{"another command's ack", ack("receipt.read"), sent, "not allowed"},
		{"ack of no command", ack("ping"), `{}`, "no ack is documented"},

		{"escaped path", reply("POST", "/users/a%2Fb/messages", 200), sent, ""},
		{"events", events, list(event), ""},
		{"no events", events, list(""), ""},
		{"null list", events, `{"items":null,"has_more":false}`, "want array"},
		{"listed event with a cursor", events, list(frame), "'cursor' not allowed"},
		{"another method's reply", reply("GET", "/conversations/c/messages", 200), sent, "missing properties"},
		{"201", reply("POST", "/users/bob/messages", 201), sent, "status is not documented"},
		{"unknown route", reply("GET", "/nowhere", 200), `{}`, "route is not documented"},
		{"empty id", reply("POST", "/users//messages", 200), sent, "route is not documented"},
		{"problem", reply("GET", "/unread", 401), problem(401, "unauthenticated"), ""},
		{"unknown route refused", reply("GET", "/nowhere", 404), problem(404, "not_found"), ""},
		{"unknown method refused", reply("PUT", "/unread", 405), problem(405, "invalid"), ""},
		{"problem with another status", reply("GET", "/unread", 403), problem(401, "forbidden"), "has status 401"},
		{"problem with another code", reply("GET", "/unread", 403), problem(403, "invalid"), "and code invalid"},
		{"bare error", reply("GET", "/unread", 400), `{"code":"invalid","message":"m"}`, "missing properties"},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			err := c.check([]byte(c.text))
			if c.refusal == "" && err != nil {
				t.Fatal(err)
			}
			if c.refusal != "" && (err == nil || !strings.Contains(err.Error(), c.refusal)) {
				t.Fatalf("got %v; want a refusal with %q", err, c.refusal)
			}
		})
	}
}

func BenchmarkServerFrame(b *testing.B) {
	text := []byte(frame)
	for b.Loop() {
		if err := conform.ServerFrame(text); err != nil {
			b.Fatal(err)
		}
	}
}
