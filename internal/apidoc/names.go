package apidoc

import (
	"reflect"
	"strings"
)

// AckName is the name under which the documents define the ack frame of a command.
func AckName(commandType string) string { return "Ack" + pascal(commandType) }

// typeName is the name of a type's definition. List[schemas.Message] becomes MessageList.
func typeName(t reflect.Type) string {
	base, arguments, _ := strings.Cut(strings.TrimSuffix(t.Name(), "]"), "[")
	var name strings.Builder
	for argument := range strings.SplitSeq(arguments, ",") {
		name.WriteString(capital(argument[strings.LastIndexAny(argument, ".]*")+1:]))
	}
	return name.String() + base
}

// sourceName is the name that a type is declared with.
func sourceName(t reflect.Type) string {
	base, _, _ := strings.Cut(t.Name(), "[")
	return base
}

// pascal turns message.send into MessageSend, and user_id into UserId.
func pascal(name string) string {
	words := strings.FieldsFunc(name, func(r rune) bool { return strings.ContainsRune("._- ", r) })
	for i, word := range words {
		words[i] = capital(word)
	}
	return strings.Join(words, "")
}

func camel(name string) string {
	name = pascal(name)
	first := min(1, len(name))
	return strings.ToLower(name[:first]) + name[first:]
}

func capital(text string) string {
	first := min(1, len(text))
	return strings.ToUpper(text[:first]) + text[first:]
}
