package store

// For the tests of packages that import this one, and want a state with everything in it.
var (
	Cluster  = &cluster
	AuditKey = auditKey
	Fill     = fill
	Observe  = observe
	Same     = same
	Must     = must
	Refused  = refused
	OpenIn   = openIn
	OnBoth   = onBoth
	SpendAs  = spendAs
)
