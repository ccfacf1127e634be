package conversation

import (
	"encoding/json"

	"github.com/confab-chat/confab/schemas"
)

func (s *State) send(actor Actor, c *schemas.MessageSend) (events, error) {
	message := &schemas.MessageNew{Message: schemas.Message{
		ClientMsgID: c.ClientMsgID, Text: c.Text, Data: withoutNull(c.Data), Ciphertext: c.Ciphertext,
	}}
	switch {
	case !s.exists() && c.RecipientID != "":
		return events{createdDirect(actor.UserID, c.RecipientID), message}, nil
	case !s.has(actor):
		return nil, errNotFound
	}
	return events{message}, nil
}

func withoutNull(data json.RawMessage) json.RawMessage {
	if string(data) == "null" {
		return nil
	}
	return data
}
