import { existsSync } from 'node:fs'

const sidebar = [
  { text: 'About the club', link: '/about' },
  { text: 'Learning to row', link: '/guide/', items: [{ text: 'Safety on the water', link: '/guide/safety' }] },
]
if (existsSync('docs/members')) {
  sidebar.push({
    text: 'Clubhouse noticeboard',
    link: '/members/',
    items: [
      { text: 'Winter training plan', link: '/members/plan' },
      { text: 'Chandlery discounts', link: '/members/discounts' },
      { text: 'Minutes of the March meeting', link: '/members/board/minutes' },
    ],
  })
}

export default {
  title: 'Harbour Rowing Club',
  sitemap: { hostname: 'https://club.example.org' },
  themeConfig: { sidebar, search: { provider: 'local' } },
}
