package conform

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"github.com/santhosh-tekuri/jsonschema/v6/kind"

	"github.com/confab-chat/confab/schemas"
)

// document is a published document, made strict.
type document struct {
	url      string
	root     any
	compiler *jsonschema.Compiler // not safe for concurrent use, unlike the schemas that it makes
	defs     map[string]*jsonschema.Schema
}

// load compiles the definitions at defsPath. It panics on a broken document: as an error,
// that would pass any test which expects a refusal.
func load(file string, defsPath ...string) *document {
	d := &document{
		url:      "confab:///" + file,
		root:     must(jsonschema.UnmarshalJSON(bytes.NewReader(must(schemas.Documents.ReadFile(file))))),
		compiler: jsonschema.NewCompiler(),
		defs:     map[string]*jsonschema.Schema{},
	}
	closeObjects(d.root)
	d.compiler.AssertFormat()
	d.compiler.RegisterFormat(&jsonschema.Format{Name: "date-time", Validate: checkTime})
	if err := d.compiler.AddResource(d.url, d.root); err != nil {
		panic(err)
	}
	for _, name := range d.names(defsPath...) {
		def := d.compile(slices.Concat(defsPath, []string{name})...)
		if len(def.OneOf) > 0 {
			def.Extensions, def.OneOf = append(def.Extensions, newUnion(def.OneOf)), nil
		}
		d.defs[name] = def
	}
	return d
}

// names lists the members of the object at path.
func (d *document) names(path ...string) []string {
	node := d.root.(map[string]any)
	for _, name := range path {
		node = node[name].(map[string]any)
	}
	return slices.Sorted(maps.Keys(node))
}

var pointerEscapes = strings.NewReplacer("~", "~0", "/", "~1")

func (d *document) compile(path ...string) *jsonschema.Schema {
	var pointer strings.Builder
	for _, name := range path {
		pointer.WriteString("/" + url.PathEscape(pointerEscapes.Replace(name)))
	}
	return must(d.compiler.Compile(d.url + "#" + pointer.String()))
}

// closeObjects forbids undeclared fields in every schema that declares its fields.
func closeObjects(node any) {
	switch node := node.(type) {
	case []any:
		for _, child := range node {
			closeObjects(child)
		}
	case map[string]any:
		for _, child := range node {
			closeObjects(child)
		}
		if node["type"] == "object" && node["properties"] != nil {
			node["additionalProperties"] = false
		}
	}
}

func checkTime(value any) error {
	text, ok := value.(string)
	if !ok {
		return nil
	}
	if !strings.HasSuffix(text, "Z") {
		return errors.New("not in UTC")
	}
	_, err := time.Parse(time.RFC3339, text)
	return err
}

// union stands in for a oneOf whose variants differ in their type field. Trying only the right variant
// is faster, and reports one cause and not one for each variant.
type union struct {
	variants map[string]*jsonschema.Schema
	types    []any
}

func newUnion(oneOf []*jsonschema.Schema) union {
	u := union{variants: map[string]*jsonschema.Schema{}}
	for _, variant := range oneOf {
		t := (*variant.Ref.Properties["type"].Const).(string)
		if u.variants[t] != nil {
			panic(fmt.Sprintf("conform: two variants have the type %s", t))
		}
		u.variants[t], u.types = variant.Ref, append(u.types, t)
	}
	return u
}

// Validate implements [jsonschema.SchemaExt].
func (u union) Validate(ctx *jsonschema.ValidatorContext, value any) {
	fields, _ := value.(map[string]any)
	t, _ := fields["type"].(string)
	if variant, ok := u.variants[t]; !ok {
		ctx.AddError(&kind.Enum{Got: t, Want: u.types})
	} else if err := ctx.Validate(variant, value, nil); err != nil {
		ctx.AddErr(err)
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(fmt.Errorf("conform: %w", err))
	}
	return value
}
