// Package papers holds what the reports know of particular papers: their figures, their claims and
// the exponents that they prove. Importing it registers an analysis for each built-in suite that
// tests them.
package papers
