// Package conform lets tests check real traffic against the published API documents. It is stricter than they are:
// an undeclared field, a repeated name or a time outside UTC fails. All its functions are safe for concurrent use.
package conform

import (
	"bytes"
	"fmt"
	"sync"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
	"github.com/santhosh-tekuri/jsonschema/v6"

	"github.com/confab-chat/confab/internal/apidoc"
)

var frames = sync.OnceValue(func() *document { return load(apidoc.JSONSchemaFile, "$defs") })

// ServerFrame checks a frame that the server sent. An ack passes if it suits any command; [Ack] is exact.
func ServerFrame(frame []byte) error {
	return check("server frame", frames().defs["ServerFrame"], frame)
}

// ClientFrame checks a frame that a client sent.
func ClientFrame(frame []byte) error {
	return check("client frame", frames().defs["ClientFrame"], frame)
}

// StoredEvent checks a record of the log.
func StoredEvent(record []byte) error {
	return check("stored event", frames().defs["StoredEvent"], record)
}

// Ack checks the data of the ack to a command. Data that was left out counts as an empty object.
func Ack(commandType string, data []byte) error {
	ack, ok := frames().defs[apidoc.AckName(commandType)]
	if !ok || commandType == "" {
		return fmt.Errorf("no ack is documented for %q", commandType)
	}
	if len(data) == 0 {
		data = []byte("{}")
	}
	return check("ack of "+commandType, ack.Properties["data"], data)
}

func check(what string, schema *jsonschema.Schema, text []byte) error {
	if err := validate(schema, text); err != nil {
		return fmt.Errorf("%s %.500s: %w", what, text, err)
	}
	return nil
}

func validate(schema *jsonschema.Schema, text []byte) error {
	// The validator's own decoder keeps numbers exact, but lets repeated names and bad UTF-8 through.
	if err := json.Unmarshal(text, new(jsontext.Value)); err != nil {
		return err
	}
	value, err := jsonschema.UnmarshalJSON(bytes.NewReader(text))
	if err != nil {
		return err
	}
	return schema.Validate(value)
}
