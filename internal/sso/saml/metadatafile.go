package saml

import (
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/crewjam/saml"
	"golang.org/x/text/encoding/htmlindex"

	"github.com/rolegate/rolegate/internal/source"
)

const maxMetadata = 8 << 20

var declaredEncoding = regexp.MustCompile(`^\s*<\?xml[^>]*\sencoding\s*=\s*["']([\w.:-]+)`)

// readEntity returns the one service provider of a file, or the one that has an ID.
func readEntity(path, id string) (*saml.EntityDescriptor, error) {
	text, err := readText(path)
	if err != nil {
		return nil, err
	}
	all, err := parseEntities(text, id)
	services := slices.DeleteFunc(slices.Clone(all), func(e *saml.EntityDescriptor) bool { return !slices.ContainsFunc(e.SPSSODescriptors, speaksSAML2) })
	switch {
	case err != nil:
	case len(all) == 0 && id != "":
		err = fmt.Errorf("no EntityDescriptor has the entityID %q", id)
	case len(all) == 0:
		err = errors.New("this is not SAML metadata: it has no EntityDescriptor")
	case len(services) == 0:
		err = errors.New("it describes no SAML 2.0 service provider; it may be an identity provider's metadata")
	case len(services) > 1 && id != "":
		err = fmt.Errorf("it describes %q more than once", id)
	case len(services) > 1:
		err = fmt.Errorf("it describes %d services; choose one, as in entity_id: %.200q", len(services), services[0].EntityID)
	case services[0].EntityID == "":
		err = errors.New("the EntityDescriptor has no entityID")
	default:
		return services[0], nil
	}
	return nil, fmt.Errorf("%s: %w", path, err)
}

// readText believes a declared encoding only if the bytes are no Unicode: editors change the one and leave the other.
func readText(path string) (string, error) {
	data, err := source.ReadBytes(path, maxMetadata)
	if err != nil {
		return "", err
	}
	if declared := declaredEncoding.FindSubmatch(data); declared != nil && !utf8.Valid(data) {
		if encoding, err := htmlindex.Get(string(declared[1])); err == nil && !strings.HasPrefix(strings.ToLower(string(declared[1])), "utf") {
			return encoding.NewDecoder().String(string(data))
		}
	}
	file, err := source.Decode(path, data)
	if err != nil {
		return "", err
	}
	return file.Text, nil
}

// parseEntities skips the entities with another ID, whose mistakes are not this service's.
func parseEntities(text, id string) (found []*saml.EntityDescriptor, err error) {
	if start := strings.ToLower(strings.TrimSpace(text[:min(len(text), 200)])); strings.HasPrefix(start, "<!doctype html") || strings.HasPrefix(start, "<html") {
		return nil, errors.New("this is a web page, not SAML metadata")
	}
	decoder := xml.NewDecoder(strings.NewReader(text))
	decoder.CharsetReader = func(_ string, decoded io.Reader) (io.Reader, error) { return decoded, nil }
	for {
		token, err := decoder.Token()
		switch token := token.(type) {
		case xml.Directive:
			err = errDTD
		case xml.StartElement:
			if token.Name.Local == "EntityDescriptor" && (id == "" || entityID(token) == id) {
				entity := &saml.EntityDescriptor{}
				err = decoder.DecodeElement(entity, &token)
				entity.EntityID, found = entityID(token), append(found, entity)
			}
		}
		if errors.Is(err, io.EOF) {
			return found, nil
		} else if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok {
			return nil, fmt.Errorf("line %d: the XML is malformed: %.200s", syntax.Line, syntax.Msg)
		} else if err != nil {
			line, _ := decoder.InputPos()
			return nil, fmt.Errorf("line %d: %w", line, err)
		}
	}
}

func entityID(element xml.StartElement) string {
	for _, attribute := range element.Attr {
		if attribute.Name == (xml.Name{Local: "entityID"}) {
			return strings.TrimSpace(attribute.Value)
		}
	}
	return ""
}
