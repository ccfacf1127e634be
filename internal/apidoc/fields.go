package apidoc

import (
	"reflect"
	"slices"
	"strings"
)

// field is one JSON field of a struct.
type field struct {
	name     string
	comment  string
	required bool
	typ      reflect.Type
	schema   object // replaces the schema of typ, in an envelope
}

// fields lists a struct's JSON fields, with those of embedded structs in their place.
func (b *builder) fields(t reflect.Type) []field {
	var fields []field
	for f := range t.Fields() {
		tag := f.Tag.Get("json")
		name, rest, _ := strings.Cut(tag, ",")
		switch {
		case tag == "-":
		case f.Anonymous && name == "" && f.Type.Kind() == reflect.Struct:
			fields = append(fields, b.fields(f.Type)...)
		case !f.IsExported():
		case name == "":
			b.failf("%v.%s has no JSON name", t, f.Name)
		case !slices.Contains([]string{"", "omitzero", "omitempty"}, rest):
			b.failf("%v.%s has the JSON options %q; only omitzero or omitempty can be described", t, f.Name, rest)
		default:
			comment := b.src.comments[sourceName(t)+"."+f.Name]
			fields = append(fields, field{name: name, comment: comment, required: rest == "", typ: f.Type})
		}
	}
	return fields
}

// record describes an object. It stays open to unknown fields, which later releases may add.
func (b *builder) record(fields []field) object {
	properties := object{}
	var required []string
	for _, f := range fields {
		properties = properties.with(f.name, b.fieldSchema(f).described(f.comment))
		if f.required {
			required = append(required, f.name)
		}
	}
	record := object{{"type", "object"}, {"properties", properties}}
	if len(required) > 0 {
		record = record.with("required", required)
	}
	return record
}

func (b *builder) fieldSchema(f field) object {
	switch {
	case f.schema != nil:
		return f.schema
	case f.required && f.typ.Kind() == reflect.Pointer:
		return object{{"anyOf", []object{b.schema(f.typ), {{"type", "null"}}}}}
	default:
		return b.schema(f.typ)
	}
}

func anyRequired(fields []field) bool {
	return slices.ContainsFunc(fields, func(f field) bool { return f.required })
}
