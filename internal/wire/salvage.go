package wire

import (
	"bytes"

	"github.com/go-json-experiment/json/jsontext"
)

// Salvage returns a string member of an object that [Decode] has refused, or "". It minds only quotes and
// brackets, so it finds a member that comes after the fault too.
func Salvage(object []byte, name string) string {
	depth, named := 0, false // named: the last string was the name, and no comma has come since
	for i := 0; i < len(object); i++ {
		switch object[i] {
		case '{', '[':
			depth++
		case '}', ']':
			depth--
		case ',':
			named = false
		case '"':
			quoted := object[i:endOfString(object, i)]
			if i += len(quoted) - 1; depth != 1 {
				continue
			}
			text, err := jsontext.AppendUnquote(nil, quoted)
			if named && err == nil {
				return string(text)
			}
			named = string(text) == name && bytes.HasPrefix(bytes.TrimSpace(object[i+1:]), []byte(":"))
		}
	}
	return ""
}

// endOfString returns the index after the string that opens at start, or the end of b if it never closes.
func endOfString(b []byte, start int) int {
	for i := start + 1; i < len(b); i++ {
		switch b[i] {
		case '\\':
			i++
		case '"':
			return i + 1
		}
	}
	return len(b)
}
