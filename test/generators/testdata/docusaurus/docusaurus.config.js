module.exports = {
  title: 'Harbour Rowing Club',
  url: 'https://club.example.org',
  baseUrl: '/',
  markdown: { format: 'detect' },
  presets: [['classic', { docs: { routeBasePath: '/' }, blog: false }]],
}
