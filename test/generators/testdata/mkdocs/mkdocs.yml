site_name: Harbour Rowing Club
site_url: https://club.example.org/
theme:
  name: material
  font: false
  features: [navigation.footer]
