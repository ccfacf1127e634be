package apidoc

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
)

// source is what only the text of a package tells about its types.
type source struct {
	comments map[string]string     // by "Type" or "Type.Field"
	enums    map[string][]constant // by type, in the order declared
}

type constant struct{ value, comment string }

func readSource(dir string) (*source, error) {
	paths, err := filepath.Glob(filepath.Join(dir, "*.go"))
	if err != nil {
		return nil, err
	}
	if len(paths) == 0 {
		return nil, fmt.Errorf("no Go files in %s", dir)
	}
	src := &source{comments: map[string]string{}, enums: map[string][]constant{}}
	for _, path := range paths {
		if strings.HasSuffix(path, "_test.go") {
			continue
		}
		file, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.ParseComments|parser.SkipObjectResolution)
		if err != nil {
			return nil, err
		}
		for _, decl := range file.Decls {
			if decl, ok := decl.(*ast.GenDecl); ok {
				src.add(decl)
			}
		}
	}
	return src, nil
}

func (s *source) add(decl *ast.GenDecl) {
	for _, spec := range decl.Specs {
		switch spec := spec.(type) {
		case *ast.TypeSpec:
			s.comments[spec.Name.Name] = prose(spec.Doc, decl.Doc)
			s.addFields(spec)
		case *ast.ValueSpec:
			if decl.Tok == token.CONST {
				s.addConstants(spec)
			}
		}
	}
}

func (s *source) addFields(spec *ast.TypeSpec) {
	structure, ok := spec.Type.(*ast.StructType)
	if !ok {
		return
	}
	for _, field := range structure.Fields.List {
		for _, name := range field.Names {
			s.comments[spec.Name.Name+"."+name.Name] = prose(field.Doc, field.Comment)
		}
	}
}

// addConstants takes those of the form Name Type = "value".
func (s *source) addConstants(spec *ast.ValueSpec) {
	enum, ok := spec.Type.(*ast.Ident)
	if !ok {
		return
	}
	for _, expr := range spec.Values {
		if literal, ok := expr.(*ast.BasicLit); ok && literal.Kind == token.STRING {
			value, _ := strconv.Unquote(literal.Value) // The parser has checked it.
			s.enums[enum.Name] = append(s.enums[enum.Name], constant{value, prose(spec.Doc, spec.Comment)})
		}
	}
}

var docLink = regexp.MustCompile(`\[\*?([A-Z][\w.]*)\]`)

// prose returns the first of the comments that exists, unwrapped and without Go's link syntax.
func prose(comments ...*ast.CommentGroup) string {
	for _, comment := range comments {
		if text := comment.Text(); text != "" {
			return docLink.ReplaceAllString(strings.Join(strings.Fields(text), " "), "$1")
		}
	}
	return ""
}
