package apidoc

import (
	"fmt"

	"github.com/confab-chat/confab/internal/catalog"
	"github.com/confab-chat/confab/schemas"
)

const socketChannel = "#/channels/socket"

var socketDescription = fmt.Sprintf("Each text message holds one JSON object, of at most %d bytes from a client. "+
	"The first is hello, which carries the token. Close codes: %d, the token is missing, wrong, expired or revoked; "+
	"%d, the device is too slow; %d, the server is overloaded or unavailable; 1012, it is restarting; "+
	"1007, a frame is not UTF-8; 1009, a frame is too large.",
	schemas.MaxFrameBytes, schemas.CloseUnauthenticated, schemas.CloseTooSlow, schemas.CloseOverloaded)

func (b *builder) asyncAPI() object {
	messages := map[string]object{}
	use := func(envelopes ...envelope) (refs []object) {
		for _, e := range envelopes {
			messages[e.name] = b.message(e)
			refs = append(refs, ref(socketChannel+"/messages/"+e.name))
		}
		return refs
	}
	operation := func(action string, e envelope) object {
		return object{{"action", action}, {"summary", e.summary}, {"channel", ref(socketChannel)}, {"messages", use(e)}}
	}

	var operations object
	for _, r := range b.requests() {
		reply := object{{"channel", ref(socketChannel)}, {"messages", use(r.answer, b.refusal())}}
		operations = operations.with("receive"+pascal(r.typ), operation("receive", r.envelope).with("reply", reply))
	}
	for _, e := range append(b.pushes(), b.refusal()) {
		operations = operations.with("send"+pascal(e.typ), operation("send", e))
	}
	return object{
		{"asyncapi", "3.0.0"},
		{"info", info("Confab socket", "Operations are the server's: it receives commands and sends events. Unknown fields are ignored.")},
		{"defaultContentType", "application/json"},
		{"servers", object{{"local", object{{"host", "127.0.0.1:8080"}, {"protocol", "ws"}, {"description", "The default address."}}}}},
		{"channels", object{{"socket", object{
			{"address", catalog.Prefix + "/ws"},
			{"description", socketDescription},
			{"messages", messages},
		}}}},
		{"operations", operations},
		{"components", object{{"schemas", b.defs}}},
	}
}

func (b *builder) message(e envelope) object {
	message := object{{"name", e.typ}, {"summary", e.summary}, {"payload", b.envelope(e)}}
	for _, f := range e.fields {
		if f.name == "request_id" {
			return message.with("correlationId", object{{"location", "$message.payload#/request_id"}})
		}
	}
	return message
}
