// What the scripts use of Sphinx's and MathJax's.

type SearchResult = [
  page: string,
  title: string,
  anchor: string,
  description: string | null,
  score: number,
  file: string,
];

declare const Search: {
  _performSearch(query: string, ...terms: Set<string>[]): SearchResult[];
  makeSearchSummary(html: string, stems: Set<string>, anchor: string): Element;
};

declare const DOCUMENTATION_OPTIONS: { SHOW_SEARCH_SUMMARY: boolean };

interface Window {
  MathJax?: { startup?: { promise: Promise<void> } };
}
