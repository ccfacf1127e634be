package bench

import (
	"bytes"
	"encoding/json"
	"strconv"
	"strings"
	"time"

	"github.com/confab-chat/confab/schemas"
)

// Frames are searched and not decoded. That is sound because the server writes compact JSON with the
// envelope's type first, and no text of ours has a quote in it.
var (
	typeKey         = []byte(`"type":"`)
	requestKey      = []byte(`"request_id":"`)
	conversationKey = []byte(`"conversation_id":"`)
	cursorKey       = []byte(`"cursor":"`)
	seqKey          = []byte(`"seq":`)
	textKey         = []byte(`"text":"`)
)

// maxStampBytes is room for the start of each text: when it was sent, and from which socket.
const maxStampBytes = 32

func after(frame, key []byte) []byte {
	_, rest, _ := bytes.Cut(frame, key)
	return rest
}

func stringAfter(frame, key []byte) []byte {
	rest := after(frame, key)
	return rest[:max(bytes.IndexByte(rest, '"'), 0)]
}

func numberAfter(frame, key []byte) int64 {
	n, _ := leadingNumber(after(frame, key))
	return n
}

// leadingNumber also skips the byte that ends the number.
func leadingNumber(b []byte) (n int64, rest []byte) {
	for i, c := range b {
		if c < '0' || c > '9' {
			return n, b[i+1:]
		}
		n = n*10 + int64(c-'0')
	}
	return n, nil
}

func readStamp(frame []byte) (sentAt time.Duration, socketNumber int64) {
	at, rest := leadingNumber(after(frame, textKey))
	socketNumber, _ = leadingNumber(rest)
	return time.Duration(at), socketNumber
}

func readRefusal(frame []byte) *schemas.Error {
	var decoded struct{ Data schemas.Error }
	if json.Unmarshal(frame, &decoded) != nil || decoded.Data.Code == "" {
		return &schemas.Error{Code: "malformed", Message: "the server sent an error without a code"}
	}
	return &decoded.Data
}

// message is one send. A retry has the same number and time.
type message struct {
	to     *conversation
	number int64
	sentAt time.Duration
	retry  bool
}

func (s *socket) appendSend(b []byte, requestID int, m message) []byte {
	b = strconv.AppendInt(append(b, `{"type":"message.send","request_id":"`...), int64(requestID), 10)
	b = append(append(b, `","data":{"conversation_id":"`...), m.to.id...)
	b = append(append(b, `","client_msg_id":"`...), s.driver.prefix...)
	b = strconv.AppendInt(append(b, '-'), m.number, 10)
	b = append(b, `","text":"`...)
	textStart := len(b)
	b = strconv.AppendInt(b, int64(m.sentAt), 10)
	b = strconv.AppendInt(append(b, ' '), s.number, 10)
	b = append(b, s.padding[:len(s.padding)-(len(b)-textStart)]...)
	if m.retry {
		return append(b, `","retry":true}}`...)
	}
	return append(b, `"}}`...)
}

// prose starts with a space, which ends the stamp before it.
func prose(size int) string {
	const sentence = " are we still meeting at the station tomorrow or has the plan changed again"
	return strings.Repeat(sentence, size/len(sentence)+1)[:size]
}
