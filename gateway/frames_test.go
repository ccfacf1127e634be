package gateway

import (
	"encoding/json"
	"errors"
	"testing"

	"github.com/confab-chat/confab/internal/conform"
	"github.com/confab-chat/confab/internal/wire"
	"github.com/confab-chat/confab/schemas"
)

// FuzzParseFrame checks that a frame either gets a well-formed refusal, or is a command that survives being stored.
func FuzzParseFrame(f *testing.F) {
	for _, frame := range []string{
		`{"type":"hello","data":{"token":"t","device_id":"phone","cursor":"c"}}`,
		`{"type":"ping","request_id":"1","data":null}`,
		`{"type":"message.send","request_id":"1","data":{"recipient_id":"张伟","text":"\ud83d\ude00\\u0000","data":{"n":[1e999, -0]}}}`,
		`{"type":"conversation.create","data":{"type":"group","members":["a","b"],"history":"joined"}}`,
		`{"type":"member.add","data":{"conversation_id":"c","user_ids":["a"],"role":"admin"}}`,
		`{"type":"receipt.read","data":{"conversation_id":"c","seq":9223372036854775808}}`,
		`{"data":{"text":"\ud800","\u0000":NaN},"type":"message.send","request_id":"\u0000"}`,
		`{"type":"a","type":"b"}`, "{\"\xff\":\"\xff\"}", `[[[`, `"`, ``,
	} {
		f.Add([]byte(frame))
	}
	f.Fuzz(func(t *testing.T, frame []byte) {
		requestID, command, err := parseFrame(frame)
		if err == nil {
			err = command.Validate()
		}
		if err != nil {
			checkRefusalIsWellFormed(t, requestID, err)
			return
		}
		if !json.Valid(frame) {
			t.Fatal("broken JSON was accepted")
		}
		first, err := wire.Marshal(answer{command.CommandType(), requestID, command})
		if err != nil {
			t.Fatal(err)
		}
		if requestID, command, err = parseFrame(first); err != nil {
			t.Fatalf("%s: %v", first, err)
		}
		if second, _ := wire.Marshal(answer{command.CommandType(), requestID, command}); string(second) != string(first) {
			t.Fatalf("%s became %s", first, second)
		}
	})
}

func checkRefusalIsWellFormed(t *testing.T, requestID string, err error) {
	refusal, coded := errors.AsType[*schemas.Error](err)
	if !coded || refusal.Code != schemas.CodeInvalid && refusal.Code != schemas.CodeTooLarge || len(refusal.Message) > 2000 {
		t.Fatalf("refused with %v", err)
	}
	encoded, err := wire.Marshal(answer{schemas.FrameError, requestID, refusal})
	if err == nil {
		err = conform.ServerFrame(encoded)
	}
	if err != nil {
		t.Fatalf("%q: %v", refusal.Message, err)
	}
}
