package apidoc

import (
	"reflect"

	"github.com/confab-chat/confab/schemas"
)

func (b *builder) jsonSchema() object {
	var fromClient []envelope
	for _, r := range b.requests() {
		fromClient = append(fromClient, r.envelope)
		b.envelope(r.answer) // For those who know which command an ack answers.
	}
	fromServer := append([]envelope{b.ready(), b.anyAck(), b.refusal(), b.pong()}, b.pushes()...)
	roots := []object{
		b.define("ClientFrame", "client frames", func() object { return b.union("A frame that a client sends.", fromClient) }),
		b.define("ServerFrame", "server frames", func() object { return b.union("A frame that the server sends."+laterTypes, fromServer) }),
		b.schema(reflect.TypeFor[schemas.StoredEvent]()),
	}
	b.schema(reflect.TypeFor[schemas.HookRequest]())
	b.schema(reflect.TypeFor[schemas.HookAnswer]())
	return object{
		{"$schema", "https://json-schema.org/draft/2020-12/schema"},
		{"title", "Confab frames and stored events"},
		{"description", "Validate against #/$defs/ClientFrame, #/$defs/ServerFrame or #/$defs/StoredEvent. Unknown fields are allowed."},
		{"anyOf", roots},
		{"$defs", b.defs},
	}
}
