package yamltree

import (
	"regexp"
	"strings"
)

// The parser follows YAML 1.1, where inside brackets a plain value cannot hold a ?
// or start with a colon, as pkcs11: URIs and ::1 do. While it reads, noncharacters
// stand in for those, which moves no column.
const questionMark, colon = '\ufdd0', '\ufdd1'

var (
	innerQuestionMark = regexp.MustCompile(`([^\s,\[{])\?`)
	leadingColon      = regexp.MustCompile(`([\[,]\s*|:[ \t]+):([:\w])`)
	restored          = strings.NewReplacer(string(questionMark), "?", string(colon), ":")

	// It refuses this directive too. What that alters, the types of scalars, is not used here.
	version12 = regexp.MustCompile(`\A((?:[ \t]*(?:#.*)?\n)*%YAML 1\.)2\b`)
)

func forParser(text string) string {
	text = version12.ReplaceAllString(text, "${1}1")
	text = innerQuestionMark.ReplaceAllString(text, "${1}"+string(questionMark))
	return leadingColon.ReplaceAllString(text, "${1}"+string(colon)+"${2}")
}
