package methods

// The sources that several declarations cite.
const (
	zhangLi    = "Zhang and Li (2021), Escape saddle points by a simple gradient-descent based algorithm"
	liLin      = "Li and Lin (2022), Restarted nonconvex accelerated gradient descent"
	neonPaper  = "Xu, Jin and Yang (2018), First-order stochastic algorithms for escaping from saddle points in almost linear time"
	neonPlus   = "Xu, Jin and Yang (2017), NEON+: accelerated gradient methods for extracting negative curvature for non-convex optimization"
	neon2Paper = "Allen-Zhu and Li (2018), Neon2: finding local minima via first-order oracles"
	liLecture  = "Y. Li, lecture notes on Neon2"
	jin2021    = "Jin, Netrapalli, Ge, Kakade and Jordan (2021), On nonconvex optimization for machine learning"
)

// usualPromise is what most finders guarantee.
const usualPromise = "with probability 1 - delta, a direction if the least eigenvalue is at most -gamma, in "

// unchecked begins the one note of a declaration that says what has not been compared with its source.
const unchecked = "Not checked against the source: "
