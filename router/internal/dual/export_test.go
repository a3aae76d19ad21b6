package dual

// NewWith lets a test outside the package replace the feasibility condition.
var NewWith = newWith
