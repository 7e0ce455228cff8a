<alto>
  <!-- A fictional newspaper. -->
  <Description>
    <MeasurementUnit>pixel</MeasurementUnit>
  </Description>
  <Layout>
    <Page ID="page" WIDTH="1000" HEIGHT="1300">
      <TextBlock ID="top">
        <TextLine>
          <String CONTENT="THE" HPOS="40" VPOS="40" WIDTH="51" HEIGHT="36"/>
          <String CONTENT="HARBOUR" HPOS="190" VPOS="40" WIDTH="119" HEIGHT="36"/>
          <String CONTENT="OBSERVER" HPOS="340" VPOS="40" WIDTH="136" HEIGHT="36"/>
        </TextLine>
      </TextBlock>
      <TextBlock ID="h1">
        <TextLine>
          <String CONTENT="THE" HPOS="40" VPOS="100" WIDTH="51" HEIGHT="36"/>
          <String CONTENT="NEW" HPOS="190" VPOS="100" WIDTH="51" HEIGHT="36"/>
          <String CONTENT="LIGHT" HPOS="340" VPOS="100" WIDTH="85" HEIGHT="36"/>
        </TextLine>
      </TextBlock>
      <TextBlock ID="a1">
        <TextLine>
          <String CONTENT="The" HPOS="40" VPOS="160" WIDTH="51" HEIGHT="36"/>
          <String CONTENT="keeper" HPOS="190" VPOS="160" WIDTH="102" HEIGHT="36"/>
          <String CONTENT="has" HPOS="340" VPOS="160" WIDTH="51" HEIGHT="36"/>
          <String CONTENT="asked" HPOS="490" VPOS="160" WIDTH="85" HEIGHT="36"/>
          <String CONTENT="the" HPOS="640" VPOS="160" WIDTH="51" HEIGHT="36"/>
        </TextLine>
        <TextLine>
          <String CONTENT="board" HPOS="40" VPOS="220" WIDTH="85" HEIGHT="36"/>
          <String CONTENT="for" HPOS="190" VPOS="220" WIDTH="51" HEIGHT="36"/>
          <String CONTENT="oil," HPOS="340" VPOS="220" WIDTH="68" HEIGHT="36"/>
          <String CONTENT="and" HPOS="490" VPOS="220" WIDTH="51" HEIGHT="36"/>
          <String CONTENT="the" HPOS="640" VPOS="220" WIDTH="51" HEIGHT="36"/>
          <String CONTENT="light-" HPOS="790" VPOS="220" WIDTH="102" HEIGHT="36"/>
        </TextLine>
      </TextBlock>
      <TextBlock ID="h2">
        <TextLine>
          <String CONTENT="THE" HPOS="40" VPOS="280" WIDTH="51" HEIGHT="36"/>
          <String CONTENT="MARKET" HPOS="190" VPOS="280" WIDTH="102" HEIGHT="36"/>
        </TextLine>
      </TextBlock>
      <TextBlock ID="b1">
        <TextLine>
          <String CONTENT="Butter" HPOS="40" VPOS="340" WIDTH="102" HEIGHT="36"/>
          <String CONTENT="was" HPOS="190" VPOS="340" WIDTH="51" HEIGHT="36"/>
          <String CONTENT="dear," HPOS="340" VPOS="340" WIDTH="85" HEIGHT="36"/>
          <String CONTENT="and" HPOS="490" VPOS="340" WIDTH="51" HEIGHT="36"/>
          <String CONTENT="lamp" HPOS="640" VPOS="340" WIDTH="68" HEIGHT="36"/>
        </TextLine>
        <TextLine>
          <String CONTENT="oil" HPOS="40" VPOS="400" WIDTH="51" HEIGHT="36"/>
          <String CONTENT="was" HPOS="190" VPOS="400" WIDTH="51" HEIGHT="36"/>
          <String CONTENT="not" HPOS="340" VPOS="400" WIDTH="51" HEIGHT="36"/>
          <String CONTENT="to" HPOS="490" VPOS="400" WIDTH="34" HEIGHT="36"/>
          <String CONTENT="be" HPOS="640" VPOS="400" WIDTH="34" HEIGHT="36"/>
          <String CONTENT="had." HPOS="790" VPOS="400" WIDTH="68" HEIGHT="36"/>
        </TextLine>
      </TextBlock>
    </Page>
  </Layout>
</alto>
