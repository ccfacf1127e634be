package confab

import (
	"bytes"
	"cmp"
	"crypto/rand"
	"encoding/json"
	"fmt"
	"unicode/utf8"

	"github.com/confab-chat/confab/schemas"
)

// envelopeBytes is room in a frame for all but the command's data, and for the retry mark.
const envelopeBytes = 128

// request is a command that has been checked and made safe to repeat.
type request struct {
	commandType string
	fields      fields
	// The command as JSON, for the next attempt and for those after it. The caller's value is not kept.
	next, again json.RawMessage
}

func newRequest(command schemas.Command) (*request, error) {
	switch c := command.(type) {
	case *schemas.MessageSend:
		own := *c
		own.ClientMsgID = cmp.Or(c.ClientMsgID, rand.Text())
		command = &own
	case *schemas.ConversationCreate:
		own := *c
		own.ClientID = cmp.Or(c.ClientID, rand.Text())
		command = &own
	case *schemas.StreamStart:
		own := *c
		own.ClientMsgID = cmp.Or(c.ClientMsgID, rand.Text())
		command = &own
	case *schemas.Hello, *schemas.Ping, *schemas.TokenRefresh:
		return nil, schemas.CodeInvalid.Errorf("%s is sent by the device itself", c.CommandType())
	}
	// The server would not see everything that is wrong: encoding replaces invalid UTF-8.
	if err := command.Validate(); err != nil {
		return nil, err
	}
	data, err := encode(command)
	if err != nil {
		return nil, err
	}
	// The server answers these two by closing the socket, so the command would be retried for ever.
	if limit := schemas.MaxFrameBytes - envelopeBytes; len(data) > limit {
		return nil, schemas.CodeTooLarge.Errorf("the command has %d bytes as JSON; the limit is %d", len(data), limit)
	}
	if !utf8.Valid(data) {
		return nil, schemas.CodeInvalid.Errorf("data is not valid UTF-8")
	}
	f, err := fieldsOf(data)
	if err != nil {
		return nil, err
	}
	req := &request{commandType: command.CommandType(), fields: f, next: data, again: data}
	if send, ok := command.(*schemas.MessageSend); ok {
		send.Retry = true
		req.again, err = encode(send)
	}
	return req, err
}

// nextAttempt returns the data to send now.
func (r *request) nextAttempt() (data json.RawMessage) {
	data, r.next = r.next, r.again
	return data
}

// encode is json.Marshal without the escaping of HTML, which would rewrite a message's data.
func encode(v any) ([]byte, error) {
	var b bytes.Buffer
	encoder := json.NewEncoder(&b)
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(v); err != nil {
		return nil, fmt.Errorf("confab: encode the request: %w", err)
	}
	return bytes.TrimSuffix(b.Bytes(), []byte("\n")), nil
}
