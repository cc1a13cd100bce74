package pdf

import "errors"

// outline is the part of a document that a signature touches.
type outline struct {
	catalogID     reference
	catalog, form dictionary
	fields        array
	signatures    []dictionary // the values of signature fields
}

func (f *file) outline() (o outline, err error) {
	o.catalogID, _ = f.trailer["Root"].(reference)
	if o.catalog, err = get[dictionary](f, o.catalogID); err != nil {
		return o, err
	}
	if o.catalog == nil {
		return o, damaged("it has no catalog")
	}
	if o.form, err = get[dictionary](f, o.catalog["AcroForm"]); err != nil {
		return o, err
	}
	if o.fields, err = get[array](f, o.form["Fields"]); err != nil {
		return o, err
	}
	o.signatures, err = f.signatures(o.fields, "", 0)
	return o, err
}

// signatures walks a tree of fields, in which the type is inherited.
func (f *file) signatures(fields array, inherited name, depth int) (found []dictionary, err error) {
	if depth > maxNesting {
		return nil, errTooComplex
	}
	for _, item := range fields {
		field, err := get[dictionary](f, item)
		if err != nil {
			return nil, err
		}
		kind, kindErr := get[name](f, field["FT"])
		kids, kidsErr := get[array](f, field["Kids"])
		if err := errors.Join(kindErr, kidsErr); err != nil {
			return nil, damaged("a form field is malformed")
		}
		if kind == "" {
			kind = inherited
		}
		if kind == "Sig" {
			value, err := get[dictionary](f, field["V"])
			if err != nil {
				return nil, err
			}
			if value != nil {
				found = append(found, value)
			}
		}
		below, err := f.signatures(kids, kind, depth+1)
		if err != nil {
			return nil, err
		}
		found = append(found, below...)
	}
	return found, nil
}

// firstPage returns no page if there is none below node.
func (f *file) firstPage(node object, depth int) (reference, dictionary, error) {
	id, _ := node.(reference)
	if depth > maxNesting {
		return id, nil, errTooComplex
	}
	d, err := get[dictionary](f, id)
	if err != nil || d["Type"] == name("Page") {
		return id, d, err
	}
	kids, err := get[array](f, d["Kids"])
	for _, kid := range kids {
		if id, page, err := f.firstPage(kid, depth+1); page != nil || err != nil {
			return id, page, err
		}
	}
	return id, nil, err
}
