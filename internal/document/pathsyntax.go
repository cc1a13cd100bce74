package document

import (
	"errors"
	"fmt"
	"maps"
	"regexp"
	"strconv"
	"strings"
)

// CompilePath compiles steps that are joined by / or //. A step is a name, *,
// prefix:*, an @attribute or text(), with any of the predicates [2], [last()],
// [a/@b] and [a/@b='text'].
//
// The prefixes are those of namespaces, whatever a document calls them. A name
// without a prefix is in no namespace.
func CompilePath(expr string, namespaces map[string]string) (*Path, error) {
	c := pathCompiler{rest: expr, namespaces: map[string]string{"xml": xmlNamespace}}
	for prefix, space := range namespaces {
		if prefix == "" {
			return nil, fmt.Errorf("XPath has no default namespace; give %q a prefix", space)
		}
		if err := (binding{prefix, space}).check(); err != nil {
			return nil, err
		}
	}
	maps.Copy(c.namespaces, namespaces)
	steps, err := c.path()
	if err != nil {
		return nil, err
	}
	return &Path{steps}, nil
}

const pathName = `[\pL_][\pL\pN\pM_.·-]*`

var (
	pathNodeTest = regexp.MustCompile(`^(@?)(?:(` + pathName + `):)?(` + pathName + `|\*)`)
	pathPosition = regexp.MustCompile(`^[1-9]\d{0,8}`)
	pathString   = regexp.MustCompile(`^(?:'([^']*)'|"([^"]*)")`)
)

type pathCompiler struct {
	rest       string
	namespaces map[string]string
}

func (c *pathCompiler) accept(text string) (found bool) {
	c.rest, found = strings.CutPrefix(strings.TrimLeft(c.rest, xmlSpace), text)
	return found
}

func (c *pathCompiler) match(pattern *regexp.Regexp) []string {
	found := pattern.FindStringSubmatch(strings.TrimLeft(c.rest, xmlSpace))
	if found != nil {
		c.accept(found[0])
	}
	return found
}

func (c *pathCompiler) stuck() error {
	const hint = "an XPath here is like /p:Order//p:Line[p:ID='1']/@unit, without functions, axes or unions"
	if c.rest == "" {
		return errors.New("the path ends too soon; " + hint)
	}
	return fmt.Errorf("the path cannot be read from %q on; %s", c.rest, hint)
}

func (c *pathCompiler) path() (steps []step, err error) {
	for {
		anywhere := c.accept("//")
		if !anywhere && !c.accept("/") && steps != nil {
			if c.rest != "" {
				return nil, c.stuck()
			}
			return steps, nil
		}
		s, err := c.nodeTest()
		if err != nil {
			return nil, err
		}
		for c.accept("[") {
			p, err := c.predicate()
			if err != nil {
				return nil, err
			}
			if s.predicates = append(s.predicates, p); !c.accept("]") {
				return nil, c.stuck()
			}
		}
		s.anywhere = anywhere
		steps = append(steps, s)
	}
}

func (c *pathCompiler) nodeTest() (step, error) {
	if c.accept("text()") {
		return step{kind: textNode}, nil
	}
	found := c.match(pathNodeTest)
	if found == nil {
		return step{}, c.stuck()
	}
	prefix := found[2]
	s := step{kind: elementNode, space: c.namespaces[prefix], local: found[3]}
	if found[1] == "@" {
		s.kind = attributeNode
	}
	if prefix == "" && s.local == "*" {
		s.space = "*"
	}
	if prefix != "" && s.space == "" {
		return s, fmt.Errorf("the prefix %q is not among the namespaces", prefix)
	}
	return s, nil
}

func (c *pathCompiler) predicate() (p predicate, err error) {
	if c.accept("last()") {
		return predicate{position: last}, nil
	}
	if found := c.match(pathPosition); found != nil {
		p.position, err = strconv.Atoi(found[0])
		return p, err
	}
	for p.steps == nil || c.accept("/") {
		s, err := c.nodeTest()
		if err != nil {
			return p, err
		}
		p.steps = append(p.steps, s)
	}
	if c.accept("=") {
		found := c.match(pathString)
		if found == nil {
			return p, c.stuck()
		}
		p.equals = new(found[1] + found[2])
	}
	return p, nil
}
