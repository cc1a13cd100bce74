package fields

import "github.com/rolegate/rolegate/internal/document"

func (f Field) fromXML(r *request) (string, bool, error) {
	if r.xml == nil {
		body, err := r.body(xmlFormat)
		if err != nil || body == nil {
			return "", false, err
		}
		if r.xml, err = document.ParseXML(body); err != nil {
			return "", false, err
		}
	}
	return f.xpath.Lookup(r.xml)
}
